"""What the demo leaves for its visitor to solve before the latest month can go out whole."""

from datetime import timedelta
from decimal import Decimal

from customers.models import Key, KeyShare, Reduction, Service
from desk.demo.devices import live_meters_lives
from desk.demo.settings import COMPLAINT
from desk.demo.switching import run_in_parallel
from desk.demo.telegrams import hang_allocators, send_statuses
from desk.demo.town import Town
from heatbilling.core.money import cents
from heatbilling.core.periods import Month
from invoicing.complaints.filing import file_complaint
from invoicing.models import Document, Line
from metering.judging import refresh_held_readings
from metering.models import Meter, MeterFault, Reading

NEEDED_HOUSES = 7


def plant_problems(town: Town, month: Month) -> None:
    # The first house is the demo customer's, and stays in order.
    houses = [contract for contract in town.places.houses[1:] if contract.start < (month - 1).first_day]
    meters = [contract.premises.point.meters.exclude(kind="hot_water").get() for contract in houses[:40]]
    read = [meter for meter in meters if meter.readings.filter(date__gte=(month - 1).last_day).count() == 2]
    if len(read) >= NEEDED_HOUSES:
        _misread(read[0], month, times=Decimal(-30))
        _misread(read[1], month, times=Decimal(100))
        _misread(read[2], month, times=Decimal("4.5"))
        _misread(read[3], month, times=Decimal(0))
        read[4].readings.filter(date=month.last_day).delete()
        MeterFault.objects.create(meter=read[4], last_good=(month - 1).last_day)
        _exchange_without_final_reading(read[5], month)
        Meter.objects.filter(pk=read[6].pk).update(verified_until=(month + 2).last_day)
        refresh_held_readings([meter.pk for meter in read[:NEEDED_HOUSES]])
    send_statuses(read[NEEDED_HOUSES:], month)
    live_meters_lives(read[NEEDED_HOUSES + 3 :], month)
    hang_allocators(town, month)
    run_in_parallel()
    if town.places.flats:
        _outage(town, month)
        _key_that_does_not_add_up(town, month)
    if houses and town.tariff.price_lists.filter(prices__charge="supervision").exists():
        day = month.first_day.replace(day=12)
        Service.objects.create(code="S1", contract=houses[-1], date=day, charge="supervision", quantity=Decimal("1.5"))


def plant_complaint(town: Town) -> None:
    """About the latest metered bill of a house other than the demo customer's."""
    bills = Document.objects.filter(contract__in=town.places.houses[1:40], contract__billing="metered", total__gt=0)
    if bill := bills.first():
        text, filed_on = COMPLAINT[town.tariff.country], bill.issue_date + timedelta(days=4)
        file_complaint(document=bill, text=text, disputed_amount=cents(bill.total.amount / 3), filed_on=filed_on)


def _outage(town: Town, month: Month) -> None:
    """Two days without supply in the first building, taken off its first fixed charge."""
    point = town.places.flats[0].premises.point
    billed = Line.objects.filter(document__contract__premises__point=point, workings__has_key="days_in_month")
    if line := billed.order_by("pk").first():
        reason = {"SI": "Okvara na omrežju", "BA": "Kvar na mreži"}[town.tariff.country]
        days = {"first_day": month.first_day.replace(day=8), "last_day": month.first_day.replace(day=9)}
        Reduction.objects.create(
            code="R1", tariff=town.tariff, charge=line.charge, percent=100, reason=reason, point=point, **days
        )


def _misread(meter: Meter, month: Month, *, times: Decimal) -> None:
    """The month's advance, so many times over."""
    opening, closing = meter.readings.filter(date__gte=(month - 1).last_day).order_by("date")
    closing.value = max(opening.value + (closing.value - opening.value) * times, Decimal(0))
    closing.save()


def _exchange_without_final_reading(old: Meter, month: Month) -> None:
    day = month.first_day.replace(day=17)
    opening, closing = old.readings.filter(date__gte=(month - 1).last_day).order_by("date")
    used = closing.value - opening.value
    closing.delete()
    Meter.objects.filter(pk=old.pk).update(removed=day)
    same = {"point": old.point, "kind": old.kind, "unit": old.unit, "size": old.size, "factor": old.factor}
    new = Meter.objects.create(code=f"09{old.code[2:]}", installed=day, **same)
    Reading.objects.create(meter=new, date=day, value=0)
    Reading.objects.create(meter=new, date=month.last_day, value=round(used / 2, 2))


def _key_that_does_not_add_up(town: Town, month: Month) -> None:
    point = town.places.flats[-1].premises.point
    flats = list(point.premises.all())
    key = Key.objects.create(point=point, purpose="heat", valid_from=month.first_day)
    KeyShare.objects.bulk_create(KeyShare(key=key, premises=flat, percent=90 // len(flats)) for flat in flats)
