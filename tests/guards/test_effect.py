from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from customers.models import Contract
from heatbilling.core.doubts import doubt, printing_doubts
from heatbilling.models import SealedItem
from heatbilling.staff.admin import page_url
from invoicing.complaints import pages as complaint_pages
from invoicing.complaints.models import Attachment, Complaint
from invoicing.models import Document, Hold, Run
from metering.models import Reading
from tariffs.models import PriceList
from tests.support.builders import a_house, a_price_list, a_staff_member, bill, meter_of, read
from tests.support.clients import agree, filled, form_of, is_question
from tests.support.complaints import a_complaint
from tests.support.connections import a_travnik, an_application
from tests.support.desk import changes, said
from tests.support.importing import load
from tests.support.staff_pages import words_of

LETTER = b"%PDF-1.4\n%%EOF\n"


def test_upholding_a_complaint_shows_its_document_first(clerk, house):
    complaint = a_complaint(house.documents.get())
    form = filled(clerk, page_url("complaint", complaint.pk), "outcome", outcome="correction", answer="You are right.")
    read(meter_of(house), {"2026-01-31": 9000})
    clerk.post(*form)
    read(meter_of(house), {"2026-01-31": 5500})

    question = clerk.post(*form)

    assert "61.00" in words_of(question)  # 500 kWh less, with 22 % VAT
    assert (Document.objects.count(), Complaint.objects.get().status) == (1, "open")
    agree(clerk, question)
    assert (Document.objects.first().number, Document.objects.first().total.amount) == ("2026-000002", -61)


def test_a_connection_step_shows_its_price_first(client, db):
    case = an_application(a_travnik())
    client.force_login(a_staff_member("clerk"))

    question = client.post(*filled(client, page_url("application", case.pk), "step", step="bill_consents"))

    assert "23.40 KM" in words_of(question)
    assert not Document.objects.exists()


def test_a_doubt_is_asked_about_and_the_files_survive_it(clerk, house, monkeypatch):
    file_complaint = complaint_pages.file_complaint

    def doubting(**fields):
        doubt("This is <b>unusual</b>.", code="unusual")
        return file_complaint(**fields)

    monkeypatch.setattr(complaint_pages, "file_complaint", doubting)
    typed = {"document": house.documents.get().pk, "disputed_amount": "10", "text": "Too\r\ndear"}
    form = filled(clerk, page_url("complaint_new"), "text", attachments=SimpleUploadedFile("a.pdf", LETTER), **typed)

    question = clerk.post(*form)

    assert "This is <b>unusual</b>." in words_of(question)
    assert not Complaint.objects.exists()
    assert agree(clerk, question).url == agree(clerk, question).url
    assert bytes(Attachment.objects.get().content) == LETTER
    SealedItem.objects.all().delete()
    assert "no longer kept" in said(agree(clerk, question))


@pytest.fixture
def careless_page(monkeypatch):
    """The page for a new complaint, made to change a billed reading without a thought for the guards."""
    file_complaint = complaint_pages.file_complaint

    def send(clerk, house, value):
        def careless(**fields):
            Reading.objects.filter(date="2026-01-31").update(value=value, source="portal")
            return file_complaint(**fields)

        monkeypatch.setattr(complaint_pages, "file_complaint", careless)
        typed = {"document": house.documents.get().pk, "disputed_amount": "10", "text": "Too dear"}
        return clerk.post(*filled(clerk, page_url("complaint_new"), "text", **typed))

    return send


def test_any_page_that_reaches_a_billed_month_shows_the_amounts(clerk, house, careless_page):
    question = careless_page(clerk, house, 5900)

    assert changes(question) == [("2026-01", "energy", Decimal("100.00"), Decimal("90.00"))]
    assert not Reading.objects.filter(value=5900).exists()
    agree(clerk, question)
    assert (Reading.objects.filter(value=5900).count(), Complaint.objects.count()) == (1, 1)


def test_a_difference_that_was_waiting_already_is_not_asked_about(clerk, house, careless_page):
    read(meter_of(house), {"2026-01-31": 5900})

    assert careless_page(clerk, house, 5900).status_code == 302
    assert Complaint.objects.count() == 1


def move(clerk, contract, closing, last_day="14.2.2026"):
    typed = {"last_day": last_day, f"meter_{meter_of(contract).pk}": closing}
    return clerk.post(*filled(clerk, page_url("move", contract=contract.pk), "last_day", **typed))


def test_a_closing_reading_above_a_later_one_is_not_taken_unquestioned(clerk, house):
    read(meter_of(house), {"2026-02-28": 7000})

    answer = move(clerk, house, "7400")

    assert is_question(answer) or answer.context["form"].errors
    assert Contract.objects.get().end is None


def test_an_unusual_final_bill_is_held_until_it_is_released(clerk, town):
    readings = {"2025-09-30": 0, "2025-10-31": 1000, "2025-11-30": 2000, "2025-12-31": 3000, "2026-01-31": 4000}
    contract = a_house(readings | {"2026-02-14": 44_000}, end="2026-02-14")
    for month in ("2025-10", "2025-11", "2025-12", "2026-01"):
        bill(month, on="2026-02-03")
    page = page_url("bill_contract", contract=contract.pk)

    preview = clerk.post(*filled(clerk, page, "action", action="preview_final"))
    assert "Put it among the held bills" in words_of(preview)
    clerk.post(*filled(clerk, page, "action", action="final"))

    assert (contract.documents.count(), Hold.objects.get().reason) == (4, "unusually_high")
    clerk.post(*filled(clerk, page_url("held_bills"), "hold", hold=Hold.objects.get().pk))
    assert contract.documents.first().net.amount == Decimal("4000.00")


@pytest.mark.parametrize(("issue_date", "is_asked"), [("15.2.2026", True), ("16.2.2026", False)])
def test_an_issue_date_that_makes_bills_overdue_on_arrival_is_questioned(clerk, house, issue_date, is_asked):
    """It is 3 March, and there are 15 days to pay."""
    typed = {"month": "2026-01", "issue_date": issue_date, "action": "preview"}

    answer = clerk.post(*filled(clerk, page_url("start_run"), "month", **typed))

    assert is_question(answer) == is_asked
    assert Run.objects.filter(is_preview=True).exists() != is_asked


def test_a_command_prints_a_doubt_and_goes_on(town, capsys):
    a_house({"2025-12-31": 0, "2026-01-31": 1000})

    with printing_doubts():
        assert len(bill("2026-01", on="2026-02-03")) == 1

    printed = capsys.readouterr()
    assert (printed.out, "Warning: Bills dated 2026-02-03 will be overdue" in printed.err) == ("", True)


@pytest.mark.parametrize(
    ("table", "rows", "expected"),
    [
        (
            "readings",
            "meter,date,value\n{meter},2026-01-31,5900",
            "A correction of \N{MINUS SIGN}10.00 EUR without VAT waits.",
        ),
        (
            "prices",
            "tariff,valid_from,charge,unit,price\nzelezniki,2020-01-01,energy,MWh,110",
            "A correction of 10.00 EUR without VAT waits.",
        ),
        (
            "contracts",
            "contract,customer,premises,group,start,end\n{contract},{customer},{premises},{group},2020-01-01,2025-12-31",
            "A correction of \N{MINUS SIGN}120.00 EUR without VAT waits.",
        ),
        (
            "delivery_points",
            "delivery_point,tariff,street,postcode,city,connected_kw,billing_kw\n{point},zelezniki,a,1,b,20,15",
            "A correction of 10.00 EUR without VAT waits.",
        ),
    ],
)
def test_an_import_warns_of_what_it_does_to_billed_months(house, table, rows, expected):
    records = {"meter": meter_of(house), "point": house.premises.point, "contract": house}
    records |= {"customer": house.customer, "premises": house.premises}
    text = rows.format(group=house.group, **{name: record.code for name, record in records.items()})

    report = load(**{table: text}, update=True)

    assert report.lines()[0] == f"Warning: Contract {house.code} is billed already for January 2026. {expected}"


def test_an_import_that_moves_a_billed_point_to_another_tariff_does_not_pass_in_silence(house):
    a_price_list("energy 200 MWh", "capacity 2 kW/month", tariff="sempeter")
    row = f"{house.premises.point.code},sempeter,a,1,b"

    report = load(delivery_points=f"delivery_point,tariff,street,postcode,city\n{row}", update=True)

    assert house.code in report.effects[0]


def test_an_imported_change_of_group_shows_what_it_does_to_billed_months(house):
    PriceList.objects.get().prices.create(charge="energy", unit="MWh", group="II", price=130)
    row = f"{house.code},{house.customer.code},{house.premises.code},II,{house.start}"

    report = load(contracts=f"contract,customer,premises,group,start\n{row}", update=True)

    assert report.effects[0].endswith("January 2026. A correction of 30.00 EUR without VAT waits.")


def test_next_months_readings_bring_no_warning(house):
    read(meter_of(house), {"2026-01-31": 5900})

    assert load(readings=f"meter,date,value\n{meter_of(house).code},2026-02-28,7000").warnings == []


def test_an_upload_shows_the_amounts_before_its_button(clerk, house):
    file = SimpleUploadedFile("readings.csv", f"meter,date,value\n{meter_of(house).code},2026-01-31,5900".encode())

    preview = clerk.post(*filled(clerk, page_url("upload"), "files", files=file, update="on"), follow=True)

    assert 0 < preview.text.index("\N{MINUS SIGN}10.00 EUR") < preview.text.index('name="confirm"')
    address, values = form_of(preview, "confirm")
    assert "The files are imported" in clerk.post(address, values | {"confirm": preview.context["fingerprint"]}).text


def test_a_prices_file_with_one_row_says_that_it_replaces_the_whole_list(town):
    report = load(prices="tariff,valid_from,charge,unit,price\nzelezniki,2026-04-01,energy,MWh,110")

    [warning] = report.warnings
    assert "replaces the whole list of 2020-01-01" in warning.text
    assert "capacity" in warning.text.lower()
