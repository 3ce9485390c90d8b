"""One made-up document of each kind, issued by real runs, and ways to read a PDF back."""

from dataclasses import replace
from decimal import Decimal

import pypdfium2
import zxingcpp

from heatbilling.core.periods import Month
from invoicing.issuing.cancelling import cancel_document
from invoicing.issuing.fees import FeeItem, issue_fee
from invoicing.issuing.interest_demands import demand_interest
from invoicing.issuing.payments import record_payment
from invoicing.issuing.prepayments import demand_prepayment, reference_of
from invoicing.runs.starting import start_yearly_bill
from invoicing.runs.working import complete_run
from tests.support import builders as b
from tests.support.accounts import pay

SELLER = {
    "email": "info@toplarna.example",
    "phone": "04 555 01 00",
    "bic": "DBSISI2X",
    "registration_number": "1234567000",
    "fuel_mix": "wood chips 92 %, heating oil 8 %",
    "emissions_g_per_kwh": 31,
    "advice_contact": "ENSVET, www.ekosklad.si",
    "dispute_contact": "Agencija za energijo, Maribor",
}
PRICES = (
    "energy 80 MWh season=winter",
    "energy 60 MWh season=summer",
    "capacity 24000 MW/year",
    "meter_fee 3.50 month size=DN20",
    "maintenance 60 year",
    "levy_efficiency 0.80 MWh",
    "levy_renewables 0.99045 MWh",
)


def an_ordinary_house(language="en", start="2026-01-01", seller=None, **customer):
    """Seven lines and two meters. January 2026 is 2,500 kWh and 4 m3: 254.50 + 2.16 + 2.67 = 259.33 without VAT."""
    b.a_distributor(**SELLER | (seller or {}))
    b.a_price_list(*PRICES)
    point = b.a_point(billing_kw=15, connected_kw=20, maintenance=True)
    b.a_meter(point, {"2025-12-31": "41.200", "2026-01-31": "43.700"}, code="68123456", unit="MWh", size="DN20")
    b.a_meter(point, {"2025-12-31": 310, "2026-01-31": 314}, code="W-20417", kind="hot_water", unit="m3")
    return b.a_contract(b.some_premises(point, area_m2=120), b.a_customer(language=language, **customer), start)


def january():
    return b.bill("2026-01", on="2026-02-03")[0]


def ordinary(language="en", **customer):
    an_ordinary_house(language, **customer)
    return january()


def with_a_year_behind(language="en"):
    house = an_ordinary_house(language, start="2025-01-01")
    heat, water = house.premises.point.meters.order_by("pk")
    register = Decimal("41.2")
    for back, kwh in enumerate([2300, 1700, 900, 300, 0, 0, 100, 400, 1100, 1900, 2400, 2750], start=1):
        register -= Decimal(kwh) / 1000
        b.read(heat, {(Month(2025, 12) - back).last_day: register})
        b.read(water, {(Month(2025, 12) - back).last_day: 310 - 4 * back})
    for month in Month(2025, 1).through(Month(2025, 12)):
        [document] = b.bill(str(month), on=str((month + 1).first_day))
        pay(house, document.total.amount, document.issue_date)
    return january()


def estimated(language="en"):
    ordinary(language)
    return b.bill("2026-02", on="2026-03-03")[0]


def settled(language="en"):
    """March's bill, with February's estimate settled and interest on January's bill."""
    contract = estimated(language).contract
    first = contract.documents.last()
    pay(contract, first.total.amount, "2026-03-20", naming=first)
    heat, water = contract.premises.point.meters.order_by("pk")
    b.read(heat, {"2026-02-28": "45.700", "2026-03-31": "47.200"})
    b.read(water, {"2026-02-28": 318, "2026-03-31": 322})
    return b.bill("2026-03", on="2026-04-03")[0]


def credit_note(language="en"):
    b.read(b.meter_of(ordinary(language).contract), {"2026-01-31": "43.200"})
    return b.correct(on="2026-02-10")[0]


def debit_note(language="en"):
    b.read(b.meter_of(ordinary(language).contract), {"2026-01-31": "44.200"})
    return b.correct(on="2026-02-10")[0]


def cancellation(language="en"):
    return cancel_document(ordinary(language), issue_date=b.day("2026-02-10"), reason="Wrong payer #1 and #2")


def partly_covered(language="en"):
    pay(an_ordinary_house(language), 100, "2026-01-20")
    return january()


def flat(language="en"):
    """30 m2 of a building's 120, from 26 January, with a subsidy."""
    b.a_distributor(**SELLER)
    b.a_price_list(*PRICES[:-1], "levy_renewables -3.37067 MWh")
    point = b.a_point(billing_kw=62)
    b.a_meter(point, {"2025-12-31": 1000, "2026-01-31": 13_400}, size="DN20")
    b.some_premises(point, area_m2=90)
    b.a_contract(b.some_premises(point, area_m2=30), b.a_customer(language=language), "2026-01-26")
    return january()


def a_travnik_flat(language):
    b.a_distributor("BA", street="Bosanska 1", postcode="72270", city="Travnik")
    b.a_price_list("flat_area 1.54 m2/month", tariff="travnik")
    premises = b.some_premises(b.a_point("travnik"), area_m2=60, boiler=True)
    return b.a_contract(premises, b.a_customer(language=language), billing="flat")


def bosnian(language="en"):
    a_travnik_flat(language)
    return b.bill("2026-01", on="2026-01-01")[0]


def yearly(language="en"):
    run = start_yearly_bill(contract=bosnian(language).contract, issue_date=b.day("2026-02-01"), render_pdfs=False)
    complete_run(run)
    return run.documents.get()


def reclassified(language="en"):
    """1,000 kWh a month in CDK2, which ends at 5,385 a year."""
    b.a_distributor()
    prices = ["flat 6 month group=CDK2", "energy 0.02 kWh group=CDK2", "flat 13 month group=CDK3"]
    b.a_price_list(*prices, "energy 0.01 kWh group=CDK3", tariff="mestni-plinovodi")
    point = b.a_point("mestni-plinovodi")
    months = list(Month(2024, 12).through(Month(2025, 12)))
    b.a_meter(point, {month.last_day: 1000 * index for index, month in enumerate(months)}, kind="gas")
    b.a_contract(b.some_premises(point), b.a_customer(language=language), group="CDK2")
    return [b.bill(str(month), on=str((month + 1).first_day))[0] for month in months[1:]][-1]


def a_fee(customer, count=1):
    item = FeeItem(charge="consent", name="Consent", quantity=Decimal(2), unit="hour", price=Decimal("20.5"))
    items = [replace(item, name=f"Consent {number}") for number in range(1, count + 1)]
    return issue_fee(customer=customer, items=items, issue_date=b.day("2026-02-03"), reason="Application 7")


def fee(language="en"):
    b.a_distributor()
    return a_fee(b.a_customer(language=language))


def long_everything(language="en"):
    b.a_distributor(name="Javno podjetje za proizvodnjo in distribucijo toplote Železniki, Češnjica in okolica d.o.o.")
    customer = b.a_customer(
        name=("Skupnost lastnikov <b>Đurđa & Ђорђе</b> Žagar-Ćosić " * 4)[:200],
        street="Ulica heroja Šaranovića in bataljona narodne zaščite 128a, vhod B, tretje nadstropje",
        kind="public",
        tax_number="SI50223054",
        registration_number="5883148000",
        iban="SI56011006030000088",
        language=language,
    )
    return a_fee(customer, count=60)


def interest_only(language="en"):
    return demand_interest(ordinary(language).customer, issue_date=b.day("2026-03-20"))[0]


def prepayment(language="en"):
    house = an_ordinary_house(language)
    demand = demand_prepayment(
        contract=house, month=Month(2026, 1), on=b.day("2026-01-02"), reason="Late payer", amount=Decimal(122)
    )
    record_payment(amount=Decimal(122), date=b.day("2026-01-05"), reference=reference_of(demand))
    return house.documents.get()


def prepaid(language="en"):
    prepayment(language)
    return january()


EVERY_KIND = [
    *(ordinary, estimated, settled, credit_note, debit_note, cancellation, partly_covered, flat),
    *(bosnian, yearly, reclassified, fee, long_everything, interest_only, prepayment, prepaid),
]


def pages_of(pdf):
    """The text of each page, on one line."""
    return [" ".join(page.get_textpage().get_text_bounded().split()) for page in pypdfium2.PdfDocument(pdf)]


def text_of(pdf):
    return " ".join(pages_of(pdf))


def qr_codes(pdf, page=0):
    """What a scanner reads from the page, printed at 200 dots an inch."""
    return zxingcpp.read_barcodes(pypdfium2.PdfDocument(pdf)[page].render(scale=200 / 72).to_pil())
