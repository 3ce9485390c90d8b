"""The old system's data, the parallel run and the handover reading. Heat costs 100 EUR/MWh, and VAT is 22 %."""

import io
import json
from datetime import date
from decimal import Decimal

import pytest
from django.core.management import CommandError, call_command
from openpyxl import load_workbook

from accounting.verification.books import verify_books
from heatbilling.core.periods import Month
from heatbilling.models import Distributor
from heatbilling.staff.admin import list_url, page_url
from invoicing.issuing.cancelling import cancel_document
from invoicing.models import Document, FormerBill, HomeAverage, NumberSeries, PreviewedBill, Run
from invoicing.plans.proposals import propose_amount
from invoicing.receivables.models import Entry, Mandate
from invoicing.runs.handover import open_handover_changes
from invoicing.runs.starting import start_month
from invoicing.runs.working import complete_run
from portal.consumption import months_of_use
from tests.support.bills import reasons
from tests.support.builders import a_contract, a_customer, a_house, a_staff_member, bill, correct, meter_of, read
from tests.support.clients import agree
from tests.support.desk import said
from tests.support.documents import text_of
from tests.support.importing import everything_stored, load, places, problems

TODAY = date(2026, 3, 3)
JANUARY = {"2025-12-31": 5000, "2026-01-31": 6000}
MANDATES = "mandate,customer,iban,signed_on,last_collected_on,ended_on\n"
IBAN = "SI56020170014356205"


def former(contract, *rows):
    return load(former_bills="contract,month,kwh,total\n" + "".join(f"{contract.code},{row}\n" for row in rows))


def printed(*words):
    out = io.StringIO()
    call_command(*words, stdout=out, stderr=io.StringIO())
    return json.loads(out.getvalue())


def preview(month):
    run = start_month(month=Month.parse(month), issue_date=TODAY, preview=True)
    complete_run(run)
    return run


@pytest.fixture
def payer(town):
    Distributor.objects.update(creditor_id="SI00ZZZ50223054")
    return a_house(JANUARY, a_customer(code="ANA"))


def test_an_old_mandate_collects_once_its_last_collection_is_known(payer):
    report = load(mandates=f"{MANDATES}M1,ANA,{IBAN},2015-05-05,2026-01-18,")

    [document] = bill("2026-01", on="2026-02-03")

    assert not report.warnings
    assert document.particulars["account"]["direct_debit"]
    assert everything_stored()["mandates"][0][5] == date(2026, 1, 18)


def test_a_mandate_that_would_lapse_is_named_by_the_import_and_on_the_home_page(payer, clerk):
    report = load(mandates=f"{MANDATES}M1,ANA,{IBAN},2015-05-05,,")

    assert places(report.warnings) == [(2, "last_collected_on")]
    assert "Mandates that have lapsed after 36 months without a collection: 1" in clerk.get("/admin/").text
    assert "M1" in clerk.get(list_url("banking_mandate", lapsed="yes")).text
    assert "direct_debit" not in bill("2026-01", on="2026-02-03")[0].particulars["account"]


def test_a_second_running_mandate_and_a_collection_before_the_signature_are_refused(payer):
    rows = f"M1,ANA,{IBAN},2025-05-05,,\nM2,ANA,{IBAN},2025-06-05,,\nM3,ANA,{IBAN},2020-05-05,2019-01-01,2021-01-01"

    assert sorted(places(problems(mandates=MANDATES + rows))) == [(3, "customer"), (4, "last_collected_on")]
    assert not Mandate.objects.exists()


def test_an_import_ends_one_mandate_and_adds_the_next_but_moves_none_that_is_in_use(payer):
    load(mandates=f"{MANDATES}M1,ANA,{IBAN},2025-05-05,,")
    bill("2026-01", on="2026-02-03")
    a_customer(code="BOR")

    assert places(problems(mandates=f"{MANDATES}M1,BOR,{IBAN},2025-05-05,,", update=True)) == [(2, "customer")]
    load(mandates=f"{MANDATES}M2,ANA,{IBAN},2026-03-01,,\nM1,ANA,{IBAN},2025-05-05,,2026-03-01", update=True)
    assert Mandate.objects.get(ended_on=None).code == "M2"


def test_the_first_bill_and_the_portal_show_the_old_systems_months_or_else_readings(town):
    # August's end was not read, so neither August nor September is known.
    house = a_house({"2025-07-31": 2000, "2025-09-30": 2500, "2025-10-31": 3000, "2025-11-30": 3800} | JANUARY)
    former(house, "2025-01,1100,", "2025-11,790,", "2025-12,,150", "2026-01,7,")

    [document] = bill("2026-01", on="2026-02-03")

    used = {"2025-01": 1100, "2025-10": 500, "2025-11": 790, "2025-12": 1200, "2026-01": 1000}
    assert {month: kwh for month, kwh, _estimated in document.particulars["history"]} == used
    assert {str(each.month): each.kwh for each in months_of_use(house)} == used
    assert months_of_use(house)[-1].last_year == 1100


def test_a_new_tenant_is_shown_none_of_the_earlier_readings(town):
    left = a_house({"2025-11-30": 3800} | JANUARY, end="2025-12-31")
    a_contract(left.premises, start="2026-01-01")

    [document] = bill("2026-01", on="2026-02-03")

    assert document.particulars["history"] == [["2026-01", 1000, False]]


def test_the_old_systems_bills_give_the_average_of_similar_homes(town):
    rows = "".join(f"{a_house().code},2025-01,1200\n" for _ in range(10))

    load(former_bills="contract,month,kwh\n" + rows)

    assert HomeAverage.objects.get().kwh_per_m2 == 10


@pytest.mark.parametrize(
    ("past", "held"), [("2025-01,,122", True), ("2025-01,1000,", True), ("2025-01,5000,", False), (None, True)]
)
def test_a_first_bill_is_unusual_against_the_old_systems_or_against_readings(town, past, held):
    house = a_house({"2025-12-31": 5000, "2026-01-31": 11000} | ({} if past else {"2025-11-30": 4000}))
    if past:
        former(house, past)

    bill("2026-01", on="2026-02-03", review=True)

    assert reasons(house) == ["unusually_high"] * held


@pytest.mark.parametrize(("row", "amount"), [("1000,50", 122), (",50", 50)])
def test_a_level_payment_is_proposed_from_the_old_kwh_at_todays_prices_or_else_the_old_totals(town, row, amount):
    house = a_house()
    former(house, *(f"{month},{row}" for month in Month(2025, 3).through(Month(2026, 2))))

    assert propose_amount(house, first_month=Month(2026, 3), today=TODAY).amount == amount


def test_a_former_bill_needs_a_figure_and_is_questioned_outside_its_contract(town, clerk):
    house = a_house(start="2025-06-01")

    assert places(problems(former_bills=f"contract,month,kwh,total\n{house.code},2025-07,,")) == [(2, "total")]
    assert places(former(house, "2025-01,5,").warnings) == [(2, "month")]
    clerk.post("/admin/invoicing/formerbill/add/", {"contract": house.pk, "month": "2025-08", "kwh": "12"})
    assert FormerBill.objects.get(month="2025-08-01").kwh == 12
    assert clerk.get(list_url("invoicing_formerbill")).status_code == 200


def test_a_dry_run_prints_what_the_run_then_issues_and_leaves_nothing(town):
    a_house(JANUARY)

    drafts = printed("bill", "2026-01", "--dry-run", "--format", "json")

    assert [model.objects.count() for model in (Document, Run, Entry, NumberSeries)] == [0, 0, 0, 0]
    bill("2026-01", on=TODAY)
    assert drafts == [each | {"number": None, "reference": None} for each in printed("export_invoices")]
    assert drafts[0]["to_pay"] == "122.00"
    with pytest.raises(CommandError, match="needs --dry-run"):
        printed("bill", "2026-02", "--format", "json")


def test_a_preview_lists_exports_and_drafts_each_bill_with_its_correction(house, clerk):
    read(meter_of(house), {"2026-01-31": 6100, "2026-02-28": 7000})
    url = page_url("previewed_bills", preview("2026-02").pk)

    [(listed, corrections)] = clerk.get(url, {"corrections": 1, "q": "zagar"}).context["bills"]
    _headings, row = load_workbook(io.BytesIO(clerk.get(url, {"export": 1}).content)).active.values
    text = text_of(clerk.get(page_url("draft_pdf", listed.pk)).content)

    assert corrections == [(Month(2026, 1), Decimal("10.00"))]
    assert row[3:] == (900, 120, 146.4, 10, "January 2026")
    assert "DRAFT" in text
    assert "146.40" in text
    assert not [word for word in ("2026-000002", "SI12", "UPN", "To pay by") if word in text]
    assert (Document.objects.count(), NumberSeries.objects.get().last_serial) == (1, 1)


def test_a_draft_is_refused_once_its_bill_has_changed(town, clerk):
    house = a_house(JANUARY)
    preview("2026-01")
    read(meter_of(house), {"2026-01-31": 6100})

    assert "Preview again" in said(clerk.get(page_url("draft_pdf", PreviewedBill.objects.get().pk)))


@pytest.mark.parametrize("state", ["unbilled", "previewed in a large town", "billed", "cancelled"])
def test_the_comparison_lists_each_difference_with_the_largest_first(town, clerk, monkeypatch, state):
    same, near, new, unread = a_house(JANUARY), a_house(JANUARY), a_house(JANUARY), a_house()
    for contract, total in ((same, "122.00"), (near, "120.00"), (unread, "300.00")):
        former(contract, f"2026-01,1000,{total}")
    if state.startswith("previewed"):
        monkeypatch.setattr("desk.overview.LARGE_TOWN_CONTRACTS", 0)
        preview("2026-01")
    elif state != "unbilled":
        documents = bill("2026-01", on=TODAY)
        if state == "cancelled":
            cancel_document(documents[1], issue_date=TODAY, reason="Wrong address")
            bill("2026-01", on=TODAY)

    page = clerk.get(page_url("compare_bills", month="2026-01"))

    differences = [(row.contract, row.difference) for row in page.context["rows"]]
    assert differences == [(unread.code, -300), (new.code, 122), (near.code, 2)]
    assert page.context["rows"][0].ours.held
    assert clerk.get(page_url("compare_bills", month="2026-01", export=1)).content[:2] == b"PK"
    assert {
        each["contract"]: (each["former_total"], each["total"]) for each in printed("compare_bills", "2026-01")
    } == {
        near.code: ("120.00", "122.00"),
        new.code: (None, "122.00"),
        unread.code: ("300.00", None),
    }


def reread(contract, value):
    return load(readings=f"meter,date,value\n{meter_of(contract).code},2025-12-31,{value}", update=True)


def settle(client, contract, net, action="issue"):
    question = client.post(page_url("handover"), {"contract": contract.pk, "net": net, "action": action})
    return agree(client, question) if question.status_code == 200 else question


def waiting():
    return [(change.contract, change.net) for change in open_handover_changes()]


def test_a_lowered_handover_reading_warns_and_its_heat_is_credited_once(house, clerk):
    assert any("20.00" in each.text and "charged twice" in each.text for each in reread(house, 4800).warnings)
    assert "Changed handover readings" in clerk.get("/admin/").text
    assert "Credit the heat" in clerk.get(page_url("handover")).text

    settle(clerk, house, "-20.00")
    assert "settled already" in said(settle(clerk, house, "-20.00"))
    correct(on=TODAY)

    assert [each.total.amount for each in Document.objects.order_by("pk")][1:] == [Decimal("-24.40"), Decimal("24.40")]
    assert waiting() == []
    assert verify_books().problems == []


def test_the_form_warns_before_a_handover_reading_is_saved(house, clerk):
    reading = meter_of(house).readings.get(date="2025-12-31")
    typed = {"meter": reading.meter_id, "date": "2025-12-31", "value": "4800"}

    assert "charged twice" in clerk.post(f"/admin/metering/reading/{reading.pk}/change/", typed).text


def test_what_is_left_is_offered_after_another_change_or_a_cancellation(house, clerk):
    reread(house, 4800)
    settle(clerk, house, "-20.00")
    reread(house, 5000)
    assert waiting() == [(house.code, 20)]

    cancel_document(Document.objects.first(), issue_date=TODAY, reason="Read rightly after all")
    assert waiting() == []

    reread(house, 5100)
    assert waiting() == [(house.code, 10)]
    settle(clerk, house, "10.00", action="leave")
    assert (waiting(), Document.objects.count()) == ([], 3)


def test_the_credit_goes_to_the_tenant_whom_the_old_system_charged(clerk):
    left = a_house(JANUARY, end="2025-12-31")
    a_contract(left.premises, start="2026-01-01")
    bill("2026-01", on="2026-02-03")

    reread(left, 4800)

    assert waiting() == [(left.code, -20)]
    settle(clerk, left, "-20.00")
    assert left.customer.documents.get().total.amount == Decimal("-24.40")
    assert verify_books().problems == []


def test_an_accountant_sees_the_handover_but_issues_nothing(house, client):
    reread(house, 4800)
    client.force_login(a_staff_member("accountant"))

    assert client.get(page_url("handover")).status_code == 200
    assert settle(client, house, "-20.00").status_code == 403
