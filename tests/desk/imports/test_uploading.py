import io
import zipfile

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse
from openpyxl import load_workbook

from customers.models import Customer
from desk.imports.models import Upload
from heatbilling.models import Change, ColumnMapping
from heatbilling.tables import limits
from metering.models import Meter
from tests.support.browser import sign_in
from tests.support.builders import a_staff_member, read
from tests.support.importing import TOWN, import_town, load, readings_of

READINGS = "meter,date,value\nW2,2026-02-28,1510\nW2,2026-03-31,7"


@pytest.fixture
def as_role(client, db):
    import_town()

    def sign_in_as(role):
        client.force_login(user := a_staff_member(role))
        return user

    return sign_in_as


def send(client, text, name="file.csv", **fields):
    file = SimpleUploadedFile(name, text.encode() if isinstance(text, str) else text)
    return client.post(reverse("staff:upload"), {"files": file, **fields}, follow=True)


def confirm(client, preview, **fields):
    return client.post(preview.request["PATH_INFO"], {"confirm": preview.context["fingerprint"], **fields}, follow=True)


def test_a_preview_stores_nothing_and_confirming_stores_it_under_the_users_name(client, as_role):
    user = as_role("meter_reader")

    preview = send(client, READINGS)
    tally = preview.context["report"].tallies["readings"]
    assert (tally.added, tally.held, len(readings_of("W2"))) == (2, 1, 1)
    confirm(client, preview)

    assert len(readings_of("W2")) == 3
    assert Change.objects.filter(actor=user.username, table_name="metering_reading").count() == 2
    assert not Upload.objects.exists()
    assert "no longer waiting" in confirm(client, preview).text


def test_nothing_is_imported_if_the_result_is_not_what_was_previewed(client, as_role):
    as_role("clerk")
    preview = send(client, READINGS, update="on")
    read(Meter.objects.get(code="W2"), {"2026-02-28": 1505})

    answer = confirm(client, preview, update="on")

    assert "no longer what the preview showed" in answer.text
    assert readings_of("W2") == {"2026-01-31": "1500", "2026-02-28": "1505"}


@pytest.mark.parametrize(
    ("role", "text"),
    [
        ("meter_reader", "customer,name,street,postcode,city\n9,a,b,1,c"),
        ("meter_reader", "meter,date,value\nW2,2026-01-31,1"),
        ("clerk", "tariff,valid_from,charge,unit,price\nzelezniki,2027-01-01,energy,MWh,1"),
        ("accountant", READINGS),
    ],
)
def test_each_table_and_updating_need_their_own_permission(client, as_role, role, text):
    as_role(role)
    changes = Change.objects.count()

    preview = send(client, text, update="on")
    confirm(client, preview, update="on")

    assert preview.context["report"].problems
    assert Change.objects.count() == changes


def test_an_auditor_cannot_upload_and_no_one_sees_anothers_upload(client, as_role):
    as_role("clerk")
    preview = send(client, READINGS)

    as_role("auditor")
    assert client.get(reverse("staff:upload")).status_code == 403
    as_role("clerk")
    assert client.get(preview.request["PATH_INFO"]).status_code == 302


def test_a_files_text_stays_text_on_the_page_and_a_large_file_is_turned_away(client, as_role, monkeypatch):
    as_role("clerk")

    assert "<i>" not in send(client, "meter,date,value,<i>x\n<i>M,2026-01-01,1", name="<i>.csv").text
    monkeypatch.setattr(limits, "UPLOAD_BYTES", 10)
    assert "Send at most" in send(client, READINGS).text


def test_the_limit_on_an_upload_holds_for_what_its_archive_unpacks_to(client, as_role, monkeypatch):
    as_role("clerk")
    monkeypatch.setattr(limits, "UPLOAD_BYTES", 1000)
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("readings.csv", "meter,date,value" + "\n" * 2000)

    assert "Send at most" in send(client, packed.getvalue(), name="readings.zip").text


def test_the_export_page_gives_files_that_import_again_and_only_the_roles_tables(client, as_role):
    as_role("auditor")
    url, chosen = reverse("staff:export_data"), {"table": ["customers", "readings"]}

    book, archive = (client.post(url, chosen | form).getvalue() for form in ({}, {"csv": "1"}))

    assert zipfile.ZipFile(io.BytesIO(archive)).namelist() == ["customers.csv", "readings.csv"]
    for files in ({"a.xlsx": book}, {"a.zip": archive}):
        assert [tally.unchanged for tally in load(files).tallies.values()] == [3, 5]
    as_role("tariff_manager")
    assert client.post(url, {"table": ["prices", "readings"]}).status_code == 403


def export_list(client, name, **selection):
    data = {"action": "export_to_spreadsheet", "_selected_action": ["0"], "select_across": "1", "index": 0} | selection
    return client.post(reverse(f"admin:{name}_changelist"), data).content


def test_a_list_of_an_importable_table_exports_in_its_columns(client, as_role):
    as_role("auditor")
    chosen = {"_selected_action": [Customer.objects.get(code="003").pk], "select_across": "0"}

    customers = export_list(client, "customers_customer", **chosen)
    points = export_list(client, "customers_deliverypoint")

    assert load_workbook(io.BytesIO(customers)).active["B2"].data_type == "s"
    assert [tally.unchanged for tally in load({"c.xlsx": customers, "p.xlsx": points}).tallies.values()] == [1, 3]


def test_any_other_list_exports_as_it_is_shown(client, as_role):
    as_role("auditor")

    headings, *rows = load_workbook(io.BytesIO(export_list(client, "heatbilling_vatrate"))).active.values

    assert any(row[headings.index("Country")] == "Slovenia" and 9.5 in row for row in rows)


def test_a_clerk_maps_a_heading_settles_a_number_and_imports_in_the_browser(page, live_server, tmp_path):
    import_town()
    (path := tmp_path / "februar.csv").write_text("Števec;Datum;KUM\nW2;28. 2. 2026;1.510\n", encoding="cp1250")
    sign_in(page, live_server, a_staff_member("clerk"))
    page.goto(live_server.url + reverse("staff:upload"))

    page.set_input_files("input[type=file]", [path, TOWN / "customers.csv"])
    page.get_by_role("button", name="Show the preview").click()
    page.get_by_label("KUM").select_option("value")
    page.get_by_role("button", name="Check again").click()
    page.get_by_label("Decimal mark").select_option(",")
    page.get_by_role("button", name="Check again").click()
    page.get_by_role("button", name="Import", exact=True).click()
    page.get_by_text("The files are imported.").wait_for()

    assert readings_of("W2")["2026-02-28"] == "1510"
    assert str(ColumnMapping.objects.get()) == "KUM → readings.value"
