"""A house uses 1,000 kWh in January at 100 a MWh, and pays 20.00 for its power. With 22% VAT that is 146.40."""

import io
from datetime import date
from decimal import Decimal

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from openpyxl import load_workbook
from pypdf import PdfReader

from accounting.verification.books import verify_books
from heatbilling.core.doubts import collecting_doubts
from heatbilling.core.errors import Refused
from heatbilling.tables.exporting import table_sheet
from heatbilling.tables.importing import import_rows
from heatbilling.tables.registry import table_named
from invoicing.documents import balance_notes
from invoicing.documents.einvoice import einvoice_of
from invoicing.documents.letters import content_of, letter_pdf
from invoicing.documents.rendering import render_document
from invoicing.issuing.cancelling import cancel_document
from invoicing.issuing.payments import record_payment, reverse_entry
from invoicing.receivables.accounts import balance
from invoicing.receivables.claim_statements import issue_claim_statement, letter_of, rows_of
from invoicing.receivables.models import Collection, Entry, Subsidy
from invoicing.receivables.subsidies import save_subsidy
from invoicing.receivables.write_offs import write_off
from tests.support.accounts import nets, pay, still_open
from tests.support.bank import a_mandate
from tests.support.builders import (
    a_contract,
    a_customer,
    a_distributor,
    a_house,
    a_price_list,
    a_staff_member,
    bill,
    correct,
    day,
    meter_of,
    read,
)
from tests.support.clients import agree, is_question

READINGS = {"2025-12-31": 0, "2026-01-31": 1000, "2026-02-28": 2000}


@pytest.fixture
def town(db):
    a_distributor(language="en", creditor_id="DE98ZZZ09999999999")
    a_price_list("energy 100 MWh", "capacity 2 kW/month")
    return a_customer(name="Town hall", code="TOWN")


@pytest.fixture
def house(town):
    return a_house(READINGS, billing_kw=10)


def subsidise(contract, payer, percent=40, on="2026-01-01", **fields):
    fields = {"code": "", "charge": "energy", "first_month": date(2026, 1, 1)} | fields
    return save_subsidy(subsidy=Subsidy(contract=contract, payer=payer, percent=percent, **fields), on=day(on))


def owed(*customers):
    assert verify_books().problems == []
    return [f"{balance(customer):.2f}" for customer in customers]


def text_of(pdf):
    return " ".join(" ".join(page.extract_text() for page in PdfReader(io.BytesIO(pdf)).pages).split())


def test_the_bill_keeps_its_amount_and_vat_says_who_pays_and_asks_for_the_rest(house, town):
    subsidise(house, town)

    [document] = bill("2026-01", "2026-02-03")

    assert (document.total.amount, document.vat.amount) == (Decimal("146.40"), Decimal("26.40"))
    assert balance_notes.issued_slip(document).amount == einvoice_of(document).payable == Decimal("97.60")
    assert owed(house.customer, town) == ["97.60", "48.80"]
    text = text_of(render_document(document))
    assert "Town hall pays 48.80 € for you" in text
    assert "Covered by payments" not in text
    assert "Earlier bills" not in text


def test_a_direct_debit_announces_only_the_customers_part(house, town):
    a_mandate(house.customer, "2025-01-01")
    subsidise(house, town)

    bill("2026-01", "2026-02-03")

    assert Collection.objects.get().announced == Decimal("97.60")


def test_credit_pays_only_the_customers_part(house, town):
    subsidise(house, town)
    pay(house, 120, "2026-01-20")

    [document] = bill("2026-01", "2026-02-03")

    assert balance_notes.to_pay(document) == 0
    assert owed(house.customer, town) == ["-22.40", "48.80"]
    assert "Your credit is now 22.40" in " ".join(balance_notes.account_sentences(document)).replace("\xa0", " ")


def test_two_subsidies_never_pay_more_than_the_charge_costs(house, town):
    charity = a_customer()
    subsidise(house, town, 80, code="A")
    subsidise(house, charity, 50, code="B")

    bill("2026-01", "2026-02-03")

    assert owed(house.customer, town, charity) == ["24.40", "97.60", "24.40"]


def test_a_subsidy_holds_only_in_its_months(house, town):
    subsidise(house, town, last_month=date(2026, 1, 1))

    bill("2026-01", "2026-02-03")
    [february] = bill("2026-02", "2026-03-03")

    assert balance_notes.to_pay(february) == Decimal("146.40")
    assert owed(town) == ["48.80"]


@pytest.mark.parametrize(
    ("reading", "ceiling", "customer", "payer"),
    [(500, None, "61.00", "24.40"), (1500, None, "134.20", "73.20"), (1500, 50, "157.40", "50.00")],
)
def test_a_correction_moves_the_difference_within_the_ceiling(town, reading, ceiling, customer, payer):
    house = a_house({"2025-12-31": 0, "2026-01-31": 1000}, billing_kw=10)
    subsidise(house, town, ceiling=ceiling)
    [document] = bill("2026-01", "2026-02-03")
    read(meter_of(house), {"2026-01-31": reading})

    [correction] = correct("2026-02-10")

    assert owed(house.customer, town) == [customer, payer]
    assert sum(still_open(document, correction)) == Decimal(customer)
    assert balance_notes.headline_of(correction).amount == abs(Decimal(customer) - Decimal("97.60"))


def test_interest_runs_only_on_the_customers_part_of_a_corrected_bill(town):
    subsidised = a_house({"2025-12-31": 0, "2026-01-31": 100_000}, billing_kw=10)
    plain = a_house({"2025-12-31": 0, "2026-01-31": 30_000}, billing_kw=10)
    subsidise(subsidised, town)
    bill("2026-01", "2026-02-03")
    read(meter_of(subsidised), {"2026-01-31": 50_000})
    correct("2026-02-10")
    for house in (subsidised, plain):
        pay(house, "3684.40", "2026-03-02")
        read(meter_of(house), {"2026-02-28": 60_000})

    first, second = bill("2026-02", "2026-03-03")

    assert nets(first) == nets(second) != []


def test_a_cancellation_gives_the_subsidy_back_and_a_new_bill_claims_it_again(house, town):
    subsidise(house, town)
    [document] = bill("2026-01", "2026-02-03")

    cancel_document(document, issue_date=day("2026-02-05"), reason="Wrong address")
    assert owed(house.customer, town) == ["0.00", "0.00"]

    bill("2026-01", "2026-02-06")
    assert owed(house.customer, town) == ["97.60", "48.80"]


def test_a_move_reported_late_takes_the_subsidy_off_the_days_that_the_next_tenant_pays(house, town):
    subsidise(house, town)
    bill("2026-01", "2026-02-03")
    read(meter_of(house), {"2026-01-15": 250})
    house.end = day("2026-01-15")
    house.save()
    a_contract(house.premises, start="2026-01-16")

    bill("2026-02", "2026-03-03")
    correct("2026-03-04")

    assert owed(town) == ["12.20"]


def test_a_subsidy_entered_and_then_lowered_afterwards_moves_at_once_and_says_so(house, town):
    [document] = bill("2026-01", "2026-02-03")
    pay(house, "146.40", "2026-02-10", naming=document)

    with collecting_doubts() as doubts:
        subsidy = subsidise(house, town, on="2026-02-20")
    assert [each.code for each in doubts] == ["subsidy_for_billed_months"]
    assert owed(house.customer, town) == ["-48.80", "48.80"]

    subsidy.percent = 10
    save_subsidy(subsidy=subsidy, on=day("2026-02-21"))
    assert owed(house.customer, town) == ["-12.20", "12.20"]


def test_a_subsidy_given_to_another_payer_moves_between_the_payers(house, town):
    subsidy = subsidise(house, town)
    bill("2026-01", "2026-02-03")

    subsidy.payer = a_customer()
    save_subsidy(subsidy=subsidy, on=day("2026-02-05"))

    assert owed(house.customer, town, subsidy.payer) == ["97.60", "0.00", "48.80"]


def test_a_subsidy_for_a_bill_that_was_written_off_gives_the_customer_no_credit(house, town):
    [document] = bill("2026-01", "2026-02-03")
    write_off(debt=document.entry, amount=Decimal("146.40"), on=day("2026-02-20"), reason="Cannot pay")

    subsidise(house, town, on="2026-02-21")

    assert owed(house.customer, town) == ["0.00", "48.80"]


def test_the_payer_pays_a_statement_with_one_reference_and_the_next_nets_a_cancellation(house, town):
    other = a_house(READINGS, a_customer(name="=1+1"), billing_kw=10)
    subsidise(house, town)
    subsidise(other, town, ceiling=30)
    first, _second = bill("2026-01", "2026-02-03")

    statement = issue_claim_statement(payer=town, on=day("2026-02-04"))
    content = content_of(letter_of(statement))
    slip = content.context["slip"]
    assert (slip.amount, slip.due_date) == (Decimal("78.80"), date(2026, 3, 31))
    assert "This is not an invoice" in text_of(letter_pdf(letter_of(statement)))
    cells = list(load_workbook(io.BytesIO(content.attachments()[0].content)).active.iter_rows(min_row=2))
    assert [(row[1].data_type, str(row[-1].value)) for row in cells] == [("s", "48.8"), ("s", "30")]

    import_rows("payments", [{"payment": "1", "date": "2026-02-20", "amount": "78.80", "reference": slip.reference}])
    assert owed(town) == ["0.00"]
    with pytest.raises(Refused, match="on a statement already"):
        issue_claim_statement(payer=town, on=day("2026-02-21"))

    cancel_document(first, issue_date=day("2026-02-25"), reason="Wrong address")
    house.end = day("2025-12-31")
    house.save()
    bill("2026-02", "2026-03-03")
    following = issue_claim_statement(payer=town, on=day("2026-03-04"))
    assert [row.amount for row in rows_of(following)] == [Decimal("-48.80"), 30]
    assert (following.to_pay, owed(town)) == (0, ["-18.80"])


def test_a_late_payer_is_charged_no_interest(house, town):
    own = a_house(READINGS, town)
    subsidise(house, town)
    documents = bill("2026-01", "2026-02-03")
    pay(own, 122, "2026-02-04", naming=documents[1])
    record_payment(customer=town, amount=Decimal("48.80"), date=day("2026-06-01"))

    assert nets(bill("2026-02", "2026-06-03")[1]) == []


def test_staff_cannot_reverse_a_subsidys_entry(house, town):
    subsidise(house, town)
    bill("2026-01", "2026-02-03")

    with pytest.raises(Refused):
        reverse_entry(entry=Entry.objects.get(customer=town), date=day("2026-02-04"), reason="Mistake")


def test_verify_finds_a_subsidy_that_was_changed_behind_the_products_back(house, town):
    subsidise(house, town, code="S1")
    bill("2026-01", "2026-02-03")

    Subsidy.objects.update(percent=50)

    assert verify_books().problems == ["The claim of subsidy S1 for January 2026 is off by 12.20. Save it again."]


def test_a_run_takes_no_more_queries_for_more_subsidies(town):
    def queries(month, on, houses):
        for _ in range(houses):
            subsidise(a_house(READINGS | {"2026-03-31": 3000}, start=f"{month}-01"), town)
        with CaptureQueriesContext(connection) as made:
            bill(month, on)
        return len([query for query in made if "receivables_" in query["sql"]])

    queries("2026-01", "2026-02-03", 1)
    assert queries("2026-02", "2026-03-03", 1) == queries("2026-03", "2026-04-03", 5)


@pytest.mark.parametrize(
    ("fields", "field"),
    [
        ({"charge": "enrgy"}, "charge"),
        ({"percent": 140}, "percent"),
        ({"ceiling": -1}, "ceiling"),
        ({"last_month": date(2025, 12, 1)}, ""),
    ],
)
def test_an_impossible_subsidy_is_refused(house, town, fields, field):
    with pytest.raises(Refused) as refusal:
        subsidise(house, town, **fields)

    assert refusal.value.field == field


def test_a_customer_cannot_subsidise_their_own_contract(house):
    with pytest.raises(Refused, match="someone else"):
        subsidise(house, house.customer)


def test_an_import_adjusts_billed_months_and_exports_the_same(house, town):
    bill("2026-01", "2026-02-03")
    row = {"subsidy": "S1", "contract": house.code, "payer": "TOWN", "first_month": "2026-01", "percent": "50"}

    import_rows("subsidies", [row])

    assert owed(house.customer, town) == ["73.20", "73.20"]
    assert list(table_sheet(table_named("subsidies")).rows) == [
        ["S1", house.code, "TOWN", date(2026, 1, 1), None, "", 50, None]
    ]


def test_a_clerk_confirms_what_a_new_subsidy_moves_and_makes_the_statement(house, town, client):
    bill("2026-01", "2026-02-03")
    client.force_login(a_staff_member("clerk"))
    typed = {"contract": house.pk, "payer": town.pk, "first_month": "2026-01", "charge": "energy", "percent": "40"}

    question = client.post(reverse("admin:receivables_subsidy_add"), typed)
    assert is_question(question)
    assert "48.80" in question.text
    assert not Subsidy.objects.exists()
    agree(client, question)

    assert "48.80" in client.get(reverse("staff:claims")).text
    page = client.post(reverse("staff:new_claim_statement", args=[town.pk]), follow=True)
    assert house.customer.name in page.text
    assert client.get(page.wsgi_request.path, {"as": "pdf"}).content.startswith(b"%PDF")
    assert client.get(page.wsgi_request.path, {"as": "xlsx"}).content.startswith(b"PK")
