"""Registers of real substations and a real house, imported as they are and billed month by month."""

from datetime import date

import pytest
from django.core.management import call_command
from django.db.models import Sum

from heatbilling.core.periods import Month
from invoicing.models import Line
from metering.exchanges import mend_jump_as_exchange
from metering.models import HeldReading, Reading
from tests.support.builders import a_contract, a_distributor, a_meter, a_point, a_price_list, bill, some_premises
from tests.support.environment import shared_path
from tests.support.importing import TODAY, readings_of

pytestmark = pytest.mark.django_db

AALBORG = ["--column", "time_rounded=date", "--column", "energy_heat_kwh=value"]


def supply(code, installed, start, unit="MWh"):
    point = a_point(connected_kw=1000)
    a_meter(point, code=code, unit=unit, installed=installed)
    return a_contract(some_premises(point), start=start)


def take(name, *options):
    call_command("import_data", shared_path(f"formats/meters/series/{name}.csv"), *options, verbosity=0)


def billed_euros(contract):
    return Line.objects.filter(document__contract=contract).aggregate(net=Sum("net"))["net"]


def test_zeros_and_the_jump_are_held_and_once_it_is_mended_the_bills_add_up_to_the_advance():
    a_distributor()
    # At one euro a kWh, a bill's net is its kWh.
    a_price_list("energy 1 kWh", valid_from="2018-01-01")
    jumping = supply("L4", "2019-09-18", "2019-09-19")
    steady = supply("L17", "2019-10-12", "2019-10-13")
    house = supply("660", "2018-01-02", "2019-09-01", unit="kWh")
    for code in ("L4", "L17"):
        take(f"{code}-daily", "--column", "e=value", "--fill", f"meter={code}")
    take("meter660-daily-2018-2020", *AALBORG)

    zeros = [reading for reading in Reading.objects.filter(value=0) if reading.date >= reading.meter.installed]
    assert len(zeros) > 200
    assert HeldReading.objects.filter(reading__in=zeros, reason="lower").count() == len(zeros)
    jump = HeldReading.objects.filter(reason="too_high").earliest("reading__date").reading
    assert (jump.meter.code, jump.date, str(jump.value)) == ("L4", date(2019, 10, 5), "14204.340000")

    mend_jump_as_exchange(today=TODAY, reading=jump)
    assert not HeldReading.objects.exclude(reading__value=0).exists()
    for month in Month(2019, 9).through(Month(2024, 3)):
        bill(str(month), on=(month + 1).first_day)

    def register(code, day):
        return Reading.objects.get(meter__code=code, date=day).value

    assert billed_euros(jumping) == (register("L4", "2024-03-31") - jump.value) * 1000
    assert billed_euros(steady) == (register("L17", "2024-03-31") - register("L17", "2019-10-12")) * 1000
    # The house's series ends with 2020, and later months are estimates.
    read = Line.objects.filter(document__contract=house, month__lte="2020-12-01").aggregate(net=Sum("net"))["net"]
    assert read == round(register("660", "2020-12-30")) - round(register("660", "2019-08-31"))


def test_the_hourly_series_gives_the_values_of_the_daily_one():
    supply("660", "2018-01-02", "2019-01-01", unit="kWh")
    take("meter660-daily-2018-2020", *AALBORG)
    daily = {day: value for day, value in readings_of("660").items() if day.startswith("2019-01")}
    Reading.objects.all().delete()

    take("meter660-hourly-2019-01", *AALBORG)

    assert len(daily) == 31
    assert {day: value for day, value in readings_of("660").items() if day.startswith("2019-01")} == daily
