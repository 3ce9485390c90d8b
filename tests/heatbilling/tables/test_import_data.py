from io import StringIO

import pytest
from django.core.management import CommandError, call_command
from django.db import connection
from django.test.utils import CaptureQueriesContext

from heatbilling.models import Change, ColumnMapping
from heatbilling.tables.importing import import_rows
from heatbilling.tables.jobs import Options
from heatbilling.tables.reports import ImportRefused
from metering.models import Reading
from tariffs.models import Tariff
from tests.support.importing import TOWN, everything_stored, import_town, load, places, problems, readings_of

pytestmark = pytest.mark.django_db


def run(*words):
    output = StringIO()
    call_command("import_data", *map(str, words), stdout=output)
    return output.getvalue()


def test_a_folder_is_imported_signed_and_a_second_time_changes_nothing():
    assert "Readings: added 5, changed 0, unchanged 0" in run(TOWN)
    stored, changes = everything_stored(), Change.objects.count()

    assert "Readings: added 0, changed 0, unchanged 5" in run(TOWN)
    assert (everything_stored(), Change.objects.count()) == (stored, changes)
    assert Change.objects.filter(table_name="metering_reading", actor="import_data").count() == 5


def test_a_dry_run_reports_and_stores_nothing():
    assert "Contracts: added 3" in run(TOWN, "--dry-run")
    assert not any(everything_stored().values())
    assert not Tariff.objects.exists()


def test_one_bad_row_keeps_every_file_out_and_is_named(tmp_path):
    (tmp_path / "late.csv").write_text("service,contract,date,charge,quantity\nS9,K9,2026-01-01,supervision,1")

    with pytest.raises(CommandError, match=r"late.csv, row 2, column contract: “K9” is not in the table contracts"):
        run(TOWN, tmp_path)

    assert not any(everything_stored().values())


def test_a_differing_row_needs_update(tmp_path):
    import_town()
    (path := tmp_path / "readings.csv").write_text("meter,date,value\nW2,2026-01-31,1600")

    with pytest.raises(CommandError, match=r"row 2, column value: .*1,500.*1,600.*--update"):
        run(path)
    run(path, "--update")

    assert readings_of("W2") == {"2026-01-31": "1600"}


def test_a_missing_path_and_an_empty_folder_are_refused(tmp_path):
    with pytest.raises(CommandError, match=r"(?s)nowhere.csv: The file cannot be read.*holds no file"):
        run(tmp_path / "nowhere.csv", tmp_path)


def test_a_mapping_is_kept_for_later_imports(tmp_path):
    import_town()
    (path := tmp_path / "old system.csv").write_text("ŠTV;DAT;KUM\nW2;28.2.2026;1510")
    mappings = ["--column", "ŠTV=meter", "--column", "DAT=date", "--column", "KUM=value"]

    run(path, *mappings, "--keep-columns")
    load({"next.csv": "štv;dat;kum\nW2;31.3.2026;1520"})

    assert ColumnMapping.objects.count() == 3
    assert list(readings_of("W2").values()) == ["1500", "1510", "1520"]


def test_a_refused_row_is_not_reported_again_by_the_rows_that_name_it():
    import_town()

    found = problems(
        customers="customer,name,street,postcode,city,email\n9,a,b,1,c,no address",
        contracts="contract,customer,premises,group,start\nK9,9,U3,I,2026-03-01",
    )

    assert [(problem.file, problem.column) for problem in found] == [("customers.csv", "email")]


def test_two_rows_about_one_record_must_agree():
    import_town()

    assert load(degree_days="month,degree_days\n2025-01,5\n2025-01,5").tallies["degree_days"].added == 1
    assert places(problems(degree_days="month,degree_days\n2025-02,5\n2025-02,6")) == [(3, "degree_days")]
    assert places(problems(readings="meter,date,value\nW2,2026-03-01,1501\nW2,2026-03-01,1502")) == [(3, "value")]


def test_rows_from_a_program_are_imported_and_refused_by_their_number():
    import_town()
    good = {"meter": "W2", "date": "2026-02-28", "value": "1510.125"}

    with pytest.raises(ImportRefused) as refusal:
        import_rows("readings", [good, good | {"value": [1]}, {"meter": "W2", "value": 4}])
    import_rows("readings", [good], Options(source="api"))

    assert places(refusal.value.report.problems) == [(2, "value"), (3, "date")]
    assert str(Reading.objects.get(source="api").value) == "1510.125000"


def _street(prefix, houses):
    rows = {
        "customers": ("customer,name,street,postcode,city", "{0},a,b,1,c"),
        "delivery_points": ("delivery_point,tariff,street,postcode,city,connected_kw", "{0},zelezniki,b,1,c,9"),
        "premises": ("premises,delivery_point,owner", "{0},{0},{0}"),
        "contracts": ("contract,customer,premises,group,start", "{0},{0},{0},I,2020-01-01"),
        "contract_prices": ("contract,valid_from,charge,unit,price", "{0},2026-01-01,energy,MWh,1"),
        "meters": ("meter,delivery_point,kind,unit,installed,premises", "{0},{0},heat,kWh,2020-01-01,{0}"),
        "readings": ("meter,date,value", "{0},2026-01-31,1"),
        "meter_faults": ("meter,last_good", "{0},2026-01-31"),
        "keys": ("delivery_point,purpose,valid_from,premises,percent", "{0},heat,2026-01-01,{0},100"),
        "allocators": ("premises,month,units", "{0},2026-01,1"),
        "services": ("service,contract,date,charge,quantity", "{0},{0},2026-01-01,supervision,1"),
    }
    return {
        name: "\n".join([head, *(row.format(f"{prefix}{n}") for n in range(houses))])
        for name, (head, row) in rows.items()
    }


def test_queries_do_not_grow_with_the_rows():
    import_town()
    counts = []
    for prefix, houses in (("A", 2), ("B", 60)):
        for _again in range(2):
            with CaptureQueriesContext(connection) as queries:
                load(**_street(prefix, houses))
            counts.append(len(queries))

    assert counts[:2] == counts[2:]
