"""What the desk and delivery, which do not import the portal, may ask of it."""

from collections.abc import Collection
from datetime import date

from django.contrib.auth.models import User

from customers.models import Customer, DeliveryPoint
from heatbilling.core import hooks
from portal import access, codes


def register_hooks() -> None:
    hooks.forget_customer.register(access.forget_customer)
    hooks.give_portal_access.register(_give_access)
    hooks.give_portal_building.register(_give_building)
    hooks.issue_activation_codes.register(_issue_codes)


def _give_access(user_id: int, customer_id: int) -> None:
    access.give_access(user=User.objects.get(pk=user_id), customer=Customer.objects.get(pk=customer_id))


def _give_building(user_id: int, point_id: int) -> None:
    access.give_building(user=User.objects.get(pk=user_id), point=DeliveryPoint.objects.get(pk=point_id))


def _issue_codes(customer_ids: Collection[int], today: date) -> dict[int, tuple[str, date]]:
    return codes.issue_printed_codes(customer_ids, today=today)
