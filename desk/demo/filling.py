"""Fills an empty installation with the demo, and lets its visitor in."""

from collections.abc import Callable
from datetime import date

from django.contrib.auth.models import User
from django.db import transaction
from django.utils.crypto import get_random_string
from django.utils.translation import gettext as _

from accounting.verification.books import verify_books
from customers.models import Customer, DeliveryPoint, Network
from delivery.planning import mark_delivered
from desk.demo import plans
from desk.demo.bank import import_doubtful_payments
from desk.demo.collective import appoint_collective_payers, let_manager_pay
from desk.demo.dated import bill_a_business_quarterly, open_a_shop, plan_a_shared_substation
from desk.demo.history import History, billing_date
from desk.demo.payers import complicate_customers
from desk.demo.problems import plant_complaint, plant_problems
from desk.demo.recovery import enforce_a_debt
from desk.demo.subsidies import claim_subsidies, subsidise
from desk.demo.town import Town
from desk.demo.voice import announce_an_outage, give_a_voice
from heatbilling.core.errors import Refused
from heatbilling.core.hooks import give_portal_access, give_portal_building
from heatbilling.core.periods import Month
from heatbilling.models import Distributor
from invoicing.models import Schedule
from tariffs.definitions import shipped_definition
from tariffs.models import Tariff

MONTHS_BILLED = 14
# Without the characters that are easily mistaken for each other.
PASSWORD_CHARACTERS = "abcdefghjkmnpqrstuvwxyz23456789"


def existing_demo() -> Tariff | None:
    """The tariff of the demo that this database holds. A database with anything else in it is refused."""
    if Distributor.objects.filter(is_demo=True).exists():
        return Tariff.objects.order_by("pk").first()
    if any(model.objects.exists() for model in (Distributor, Customer, DeliveryPoint, Tariff, User)):
        raise Refused(
            _("This database holds real data, which the demo never touches. Give it an empty one."),
            code="database_in_use",
        )
    return None


def billed_months(tariff_code: str, today: date) -> list[Month]:
    last = Month.of(today) - 2
    first = last - (MONTHS_BILLED - 1)
    if "group_limits" in shipped_definition(tariff_code):
        # Back to a January, so that a whole year is billed and reclassified.
        first = min(first, Month((last + 1).year - 1, 1))
    return list(first.through(last))


@transaction.atomic
def fill_demo(*, tariff_code: str, contracts: int, today: date, on_month: Callable[[], object] = lambda: None) -> None:
    months = billed_months(tariff_code, today)
    town = Town(tariff_code=tariff_code, contracts=contracts, first_month=months[0])
    _estimate_by_network(town)
    history = History(town)
    block_manager = appoint_collective_payers(town.places)
    if block_manager:
        let_manager_pay(town.places, block_manager, since=months[0])
    complicate_customers(town)
    bill_a_business_quarterly(since=months[0])
    give_a_voice(today=today)
    town_hall = subsidise(town.places.houses[1:], since=months[-3])
    history.begin(months[0])
    for month in months:
        if month == months[-4]:
            plans.level_payments(town.places.houses[1:], since=month)
        if month == months[-2]:
            open_a_shop(town, month)
        history.pass_month(month)
        if block_manager:
            let_manager_pay(town.places, block_manager, since=month)
        history.close(month)
        claim_subsidies(town_hall, month=month, today=today)
        on_month()
    ready = months[-1] + 1
    # So that the portal's first page has something to pay, and even a small town has a plan and a court case.
    for house in town.places.houses[:3]:
        history.forget_payments(house.customer_id)
    history.pass_month(ready)
    history.receive_payments(today)
    plant_problems(town, ready)
    import_doubtful_payments(today)
    plant_complaint(town)
    plans.instalments(today=today, but=town.places.houses[0].customer_id)
    enforce_a_debt(today=today, but=town.places.houses[0].customer_id)
    mark_delivered(up_to=billing_date(months[-1]))
    announce_an_outage(town.places.houses[0].premises.point, today=today)
    plan_a_shared_substation(town, Month.of(today) + 2)
    # No day is set, so that the latest month waits for the visitor.
    Schedule.objects.create()
    User.objects.create(username="staff", is_staff=True, is_superuser=True)
    customer = User.objects.create(username="customer")
    give_portal_access(customer.pk, town.places.houses[0].customer_id)
    if flats := town.places.flats:
        manager = User.objects.create(username="manager")
        give_portal_building(manager.pk, flats[0].premises.point_id)
        if block_manager:
            give_portal_access(manager.pk, block_manager.pk)
    verify_books()


def renew_passwords() -> dict[str, str]:
    passwords = {}
    for user in User.objects.filter(username__in=("staff", "customer", "manager")).order_by("pk"):
        passwords[user.username] = get_random_string(14, PASSWORD_CHARACTERS)
        user.set_password(passwords[user.username])
        user.save()
    return passwords


def _estimate_by_network(town: Town) -> None:
    town.tariff.estimate_method = Tariff.EstimateMethod.NETWORK
    town.tariff.save(update_fields=["estimate_method"])
    town.tariff.points.update(network=Network.objects.create(code="M1", name=Distributor.get().city))
