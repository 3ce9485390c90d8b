import io
from base64 import b64decode
from datetime import date
from decimal import Decimal

import zxingcpp
from django.db import connection
from django.test.utils import CaptureQueriesContext
from lxml import html
from PIL import Image

from heatbilling.core.periods import Month
from heatbilling.models import Distributor
from invoicing.complaints.filing import file_complaint
from invoicing.issuing.cancelling import cancel_document
from invoicing.issuing.payments import record_payment
from invoicing.issuing.prepayments import demand_prepayment, reference_of
from invoicing.receivables.models import Mandate
from portal.access import give_access
from tests.support.accounts import invoice, pay
from tests.support.builders import a_distributor, a_house, bill, correct, meter_of, read
from tests.support.portal import a_login, browser_of, url, words

# The tenant's January: (800 kWh x 0.10 + 62.00 x 16/31) x 1.22. February: (1,537 kWh x 0.10 + 62.00) x 1.22.
JANUARY, FEBRUARY = "136.64", "263.15"


def bills_of(contract):
    return list(contract.documents.order_by("id"))


def scanned(response):
    """The amount in cents, the account and the reference of each QR code."""
    images = html.fromstring(response.content.decode()).xpath("//figure/img/@src")
    codes = (zxingcpp.read_barcode(Image.open(io.BytesIO(b64decode(uri.split(",")[1])))).text for uri in images)
    return [(int(fields[8]), fields[14], fields[15]) for fields in (code.split("\n") for code in codes)]


def test_the_first_page_asks_for_all_that_is_open_with_the_oldest_bills_reference(town):
    january, _ = bills_of(town.tenant)
    pay(town.tenant, 100, "2026-02-10")

    response = browser_of(town.tenant.customer).get(url("home"))

    assert "299.79 € The due date has passed for 36.64 €" in words(response)
    assert scanned(response) == [(29979, "SI56191000000123438", january.reference)]


def test_the_code_pays_to_the_account_that_the_distributor_has_today(town):
    Distributor.objects.update(iban="SI56020170014356205")

    response = browser_of(town.tenant.customer).get(url("bill", bills_of(town.tenant)[1].number))

    assert scanned(response)[0][:2] == (26315, "SI56020170014356205")


def test_a_disputed_amount_is_left_out_of_what_is_asked(town):
    january, _ = bills_of(town.tenant)
    file_complaint(document=january, text="Too much", disputed_amount=Decimal(30), filed_on=date(2026, 2, 5))

    response = browser_of(town.tenant.customer).get(url("home"))

    assert "Disputed, until we answer 30.00 €" in words(response)
    assert "This pays the earliest bill only" in words(response)
    assert scanned(response)[0][0] == 10664


def test_credit_is_shown_as_nothing_to_pay(town):
    pay(town.tenant, 400, "2026-03-05")

    response = browser_of(town.tenant.customer).get(url("home"))

    assert "Nothing to pay You have 0.21 € in your favour" in words(response)
    assert scanned(response) == []


def test_a_bill_collected_by_direct_debit_has_no_code(db):
    a_distributor(creditor_id="SI72ZZZ12345678")
    house = a_house()
    Mandate.objects.create(code="M1", customer=house.customer, iban="SI56020170014356205", signed_on=date(2026, 1, 1))
    invoice(house, 80, on="2026-03-03")

    response = browser_of(house.customer).get(url("home"))

    assert "We collect 80.00 € by direct debit" in words(response)
    assert scanned(response) == []


def test_in_bosnia_the_details_are_those_of_a_domestic_order(db):
    a_distributor("BA")
    house = a_house(tariff="travnik")
    invoice(house, 80, on="2026-03-03")

    response = browser_of(house.customer).get(url("home"))

    assert "80.00 KM" in words(response)
    assert "Account number 1290079401028494" in words(response)
    assert scanned(response) == []


def test_a_prepayment_has_its_own_code_for_what_is_left_of_it(town):
    pay(town.tenant, "399.79", "2026-03-05")
    demand = demand_prepayment(
        contract=town.tenant, month=Month(2026, 4), on=date(2026, 3, 6), reason="Late", amount=Decimal(200)
    )
    record_payment(date=date(2026, 3, 7), amount=Decimal(61), reference=reference_of(demand))

    [(cents, _, reference)] = scanned(browser_of(town.tenant.customer).get(url("home")))

    assert (cents, reference) == (13900, reference_of(demand))


def test_a_bill_explains_its_lines_and_downloads_as_pdf(town):
    client, january = browser_of(town.tenant.customer), bills_of(town.tenant)[0]

    page = words(client.get(url("bill", january.number)))

    assert "from 72,000 kWh on 2026-01-15 to 72,800 kWh on 2026-01-31" in page
    assert "16 of the month's 31 days" in page
    assert f"Total {JANUARY} €" in page
    assert client.get(url("bill_pdf", january.number)).content.startswith(b"%PDF")


def test_the_difference_from_last_month_is_consumption_days_and_vat(town):
    page = words(browser_of(town.tenant.customer).get(url("why", bills_of(town.tenant)[1].number)))

    assert f"126.51 € more than for January 2026 The bill for January 2026 {JANUARY} €" in page
    assert "1,537 kWh instead of 800 kWh, at the earlier prices. +73.70 €" in page
    assert f"more or fewer days. +30.00 € VAT +22.81 € This bill {FEBRUARY} €" in page


def test_a_first_bill_is_not_compared_with_the_predecessors(town):
    page = words(browser_of(town.tenant.customer).get(url("why", bills_of(town.tenant)[0].number)))

    assert "There is no bill from a month or a year before" in page


def test_corrections_and_cancelled_bills_say_what_they_are(town):
    client, february = browser_of(town.tenant.customer), bills_of(town.tenant)[1]
    cancel_document(february, issue_date=date(2026, 3, 4), reason="<b>Wrong</b> meter")
    read(meter_of(town.tenant), {"2026-01-31": 72_700})
    [credit] = [document for document in correct("2026-03-05") if document.contract == town.tenant]

    assert f"{FEBRUARY} € cancelled" in words(client.get(url("bills")))
    assert "<b>Wrong</b> meter" in words(client.get(url("bill", february.cancellation.number)))
    assert "Correction for January 2026, of document" in words(client.get(url("bill", credit.number)))


def test_interest_shows_before_it_is_billed_and_after(town, time_machine):
    client = browser_of(town.tenant.customer)
    january, february = bills_of(town.tenant)
    pay(town.tenant, JANUARY, "2026-03-10", naming=january)
    pay(town.tenant, FEBRUARY, "2026-03-10", naming=february)

    # 136.64 x 10.15% x 20 days / 365
    assert f"comes on the bill after that. {january.number} 0.76 €" in words(client.get(url("payments")))

    time_machine.move_to(date(2026, 4, 3))
    bill("2026-03", "2026-04-03")
    page = words(browser_of(town.tenant.customer).get(url("payments")))

    assert "not billed yet" not in page
    assert page.endswith("0.76 €")
    assert f"{JANUARY} € credited to you" in page


def test_pages_take_no_more_queries_for_more_customers_bills_and_payments(town, client):
    user = a_login(town.tenant.customer, town.former.customer)
    client.force_login(user)
    pay(town.tenant, 1, "2026-03-05")
    first_and_last = [url("bill", document.number) for document in bills_of(town.tenant)]
    pages = [*map(url, ["home", "bills", "payments", "account", "readings"]), first_and_last[1]]

    def queries():
        counts = []
        for address in pages:
            with CaptureQueriesContext(connection) as made:
                assert client.get(address).status_code == 200
            counts.append(len(made))
        return counts

    few = queries()
    for contract in (town.flat, town.neighbour):
        give_access(user=user, customer=contract.customer)
        for _ in range(3):
            invoice(contract, 10, on="2026-03-06")
            pay(contract, 1, "2026-03-06")

    assert queries() == few
    assert max(few) <= 20, few
