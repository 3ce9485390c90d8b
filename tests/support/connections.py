"""A Travnik with made-up prices for connecting, and the steps of a case's page."""

from django.contrib import admin
from django.utils import timezone

from connections.models import Application
from invoicing.issuing.payments import record_payment
from tests.support.builders import ADDRESS, a_customer, a_distributor, a_price_list, day
from tests.support.staff_pages import staff_url, words_of

PRICES = [
    *("flat_area 1.5 m2/month", "energy 100 MWh", "capacity 5 kW/month"),
    *("consent 20 piece group=I", "consent 50 piece", "connection 100 piece", "supervision 30 hour"),
    *("draining 40 piece", "labour 15 hour", "venting 10 piece", "paperwork 5 piece"),
]


def a_travnik():
    """Its cost of living has risen by a quarter since the base date."""
    a_distributor("BA", language="en")
    tariff = a_price_list(*PRICES, tariff="travnik", valid_from="2010-01-01").tariff
    tariff.indices.get(code="cost_of_living").values.create(valid_from=day("2026-01-01"), value=125)
    return tariff


def an_application(tariff, **fields):
    usual = {"customer": a_customer(), "tariff": tariff, "group": "I", "requested_on": day("2026-06-01"), "kw": 10}
    return Application.objects.create(**usual | ADDRESS | fields)


def take(client, case, step, **fields):
    """Press a step's button, and return the words of the page that follows."""
    page = admin.site.get_model_admin(type(case)).page
    data = {"step": step} | {f"{step}-{name}": value for name, value in fields.items()}
    words = words_of(client.post(staff_url(page, case.pk), data, follow=True))
    case.refresh_from_db()
    return words


def last_fee(case):
    return case.fees.latest("pk")


def settle(document):
    record_payment(
        customer=document.customer, document=document, amount=document.total.amount, date=timezone.localdate()
    )
