"""Portal logins, and a small made-up town to look at through them."""

from dataclasses import dataclass
from datetime import date, timedelta
from itertools import accumulate, count

from allauth.account.models import EmailAddress
from django.contrib.auth.models import User
from django.test import Client
from django.urls import reverse
from lxml import html

from customers.models import Contract
from heatbilling.core.periods import Month
from metering.models import DegreeDays
from portal.access import give_access, give_building
from tests.support import builders

PASSWORD = "a long winter evening"
PRICES = ("energy 100 MWh", "capacity 2 kW/month")
_serial = count(1)


def a_login(*customers, buildings=(), **fields):
    name = f"resident{next(_serial)}"
    user = User.objects.create_user(**{"username": name, "email": f"{name}@example.org", "password": PASSWORD} | fields)
    EmailAddress.objects.create(user=user, email=user.email, primary=True, verified=True)
    for customer in customers:
        give_access(user=user, customer=customer)
    for point in buildings:
        give_building(user=user, point=point)
    return user


def browser_of(*customers, buildings=()):
    """A test client that is signed in, and reads English."""
    client = Client()
    client.cookies["django_language"] = "en"
    client.force_login(a_login(*customers, buildings=buildings))
    return client


def url(name, *arguments):
    return reverse(f"portal:{name}", args=arguments)


def words(response):
    """What a page says, with single plain spaces."""
    [main] = html.fromstring(response.content.decode()).xpath("//main")
    return " ".join(" ".join(main.itertext()).split())


@dataclass
class Town:
    former: Contract
    tenant: Contract
    flat: Contract
    neighbour: Contract

    @property
    def building(self):
        return self.flat.premises.point


def a_town(**distributor):
    """Billed from December 2025 to February 2026. The house changed hands after 15 January; the flats share 60:40."""
    builders.a_distributor(**distributor)
    builders.a_price_list(*PRICES)
    former = builders.a_house(
        {"2025-11-30": 70_000, "2025-12-31": 71_717, "2026-01-15": 72_000, "2026-01-31": 72_800, "2026-02-28": 74_337},
        builders.a_customer(name="Francka Prejšnja", email="francka@example.org"),
        end="2026-01-15",
        billing_kw=31,
        connected_kw=31,
    )
    tenant = builders.a_contract(former.premises, builders.a_customer(name="Tine Sedanji"), start="2026-01-16")
    point = builders.a_point(billing_kw=50, connected_kw=50)
    builders.a_meter(point, {"2025-11-30": 0, "2025-12-31": 5000, "2026-01-31": 11_000, "2026-02-28": 15_000})
    flat, neighbour = (
        builders.a_contract(builders.some_premises(point, area_m2=area), builders.a_customer(name=name))
        for area, name in [(60, "Sara Stanovalka"), (40, "Simon Sosed")]
    )
    for month, on in [("2025-12", "2026-01-05"), ("2026-01", "2026-02-03"), ("2026-02", "2026-03-03")]:
        builders.bill(month, on)
    return Town(former, tenant, flat, neighbour)


def a_street(months=14):
    """Ten houses of 120 m² and a building, billed up to February 2026. Returns the first house and a flat.

    The first house uses a fifth more than the others. It used 1,200 kWh in February 2025 and 1,800 in February 2026.
    """
    builders.a_distributor(
        phone="+386 4 000 00 00",
        email="info@example.org",
        fuel_mix="92 % lesna biomasa, 8 % kurilno olje",
        emissions_g_per_kwh=40,
        advice_contact="ENSVET",
        dispute_contact="Agencija za energijo",
    )
    builders.a_price_list(*PRICES)
    builders.a_price_list("energy 110 MWh", "capacity 2 kW/month", valid_from="2026-02-01")
    first = Month(2026, 2) - (months - 1)
    usual = [2000, 1000, 900, 600, 300, 100, 100, 100, 200, 700, 1200, 1700, 1900, 1500][-months:]
    ends = [month.last_day for month in (first - 1).through(Month(2026, 2))]

    def readings(tenths):
        return dict(zip(ends, accumulate((kwh * tenths // 10 for kwh in usual), initial=0), strict=True))

    houses = [builders.a_house(readings(10 if n else 12), billing_kw=15, connected_kw=15) for n in range(10)]
    point = builders.a_point(billing_kw=50, connected_kw=50)
    builders.a_meter(point, readings(30)).readings.filter(date=ends[-1]).delete()
    flats = [builders.a_contract(builders.some_premises(point, area_m2=area)) for area in (60, 40, 50)]
    for month, cold in [(date(2025, 2, 1), 400), (date(2026, 2, 1), 500)]:
        DegreeDays.objects.create(month=month, degree_days=cold)
    for end in ends[1:]:
        builders.bill(f"{end:%Y-%m}", end + timedelta(days=3))
    return houses[0], flats[0]
