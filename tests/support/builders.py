"""Small made-up facts for tests. Numbers may be given as text or whole numbers, and dates as ISO text."""

from datetime import date
from decimal import Decimal
from itertools import count

from django.contrib.auth.models import Group, User

from customers.models import Contract, Customer, DeliveryPoint, PointTerms, Premises, PremisesTerms
from heatbilling.core.periods import Month
from heatbilling.models import Distributor
from metering.models import Meter, Reading
from tariffs.definitions import get_tariff
from tariffs.models import Price, PriceList

ADDRESS = {"street": "Češnjica 1", "postcode": "4228", "city": "Železniki"}
_serial = count(1)


def day(value):
    return date.fromisoformat(value) if isinstance(value, str) else value


def a_distributor(country="SI", **fields):
    account = {
        "SI": {"name": "Vzorčna toplarna d.o.o.", "tax_number": "50223054", "iban": "SI56191000000123438"},
        "BA": {"name": "Ogledna toplana d.o.o.", "tax_number": "4200000000004", "iban": "BA391290079401028494"},
    }[country]
    return Distributor.objects.create(country=country, **(ADDRESS | account | fields))


def a_price_list(*rows, tariff="zelezniki", valid_from="2020-01-01", approved=True):
    """Each row is `charge price unit`, then any of `group=I season=winter size=DN20`."""
    price_list = PriceList.objects.create(tariff=get_tariff(tariff), valid_from=day(valid_from), approved=approved)
    for charge, price, unit, *case in map(str.split, rows):
        selectors = dict(word.split("=") for word in case)
        Price.objects.create(price_list=price_list, charge=charge, price=Decimal(price), unit=unit, **selectors)
    return price_list


def a_customer(**fields):
    return Customer.objects.create(**({"code": f"C{next(_serial)}", "name": "Đurđa Žagar-Ćosić"} | ADDRESS | fields))


def a_point(tariff="zelezniki", code=None, **terms):
    point = DeliveryPoint.objects.create(code=code or f"P{next(_serial)}", tariff=get_tariff(tariff), **ADDRESS)
    PointTerms.objects.create(point=point, **terms)
    return point


def some_premises(point, code=None, **terms):
    premises = Premises.objects.create(code=code or f"U{next(_serial)}", point=point)
    PremisesTerms.objects.create(premises=premises, **terms)
    return premises


def a_contract(premises, customer=None, start="2020-01-01", end=None, **fields):
    fields = {"code": f"K{next(_serial)}", "group": premises.point.tariff.groups[0]} | fields
    return Contract.objects.create(
        premises=premises, customer=customer or a_customer(), start=day(start), end=day(end), **fields
    )


def a_meter(point, readings=None, installed="2020-01-01", removed=None, **fields):
    fields = {"code": f"M{next(_serial)}", "kind": "heat", "unit": "kWh"} | fields
    meter = Meter.objects.create(point=point, installed=day(installed), removed=day(removed), **fields)
    read(meter, readings or {})
    return meter


def read(meter, readings):
    for on, value in readings.items():
        Reading.objects.update_or_create(meter=meter, date=day(on), defaults={"value": Decimal(value)})


def a_house(readings=None, customer=None, tariff="zelezniki", start="2020-01-01", end=None, **point_terms):
    """A contract on a delivery point of its own, with one heat meter that counts kWh."""
    point = a_point(tariff, **point_terms)
    a_meter(point, readings)
    return a_contract(some_premises(point, area_m2=120), customer, start, end)


def meter_of(contract):
    return contract.premises.point.meters.get(kind="heat", premises=None, removed=None)


def a_staff_member(*roles, **fields):
    user = User.objects.create(**({"username": f"staff{next(_serial)}", "is_staff": True} | fields))
    user.groups.set(Group.objects.filter(name__in=roles))
    return user


def bill(month, on, review=False):
    """Run a month as `manage.py bill --no-pdf` does, and return its documents."""
    from invoicing.runs.starting import start_month
    from invoicing.runs.working import complete_run

    run = start_month(month=Month.parse(month), issue_date=day(on), review=review, render_pdfs=False)
    complete_run(run)
    return list(run.documents.order_by("id"))


def correct(on, review=False):
    from invoicing.runs.starting import start_correction
    from invoicing.runs.working import complete_run

    run = start_correction(issue_date=day(on), review=review, render_pdfs=False)
    complete_run(run)
    return list(run.documents.order_by("id"))
