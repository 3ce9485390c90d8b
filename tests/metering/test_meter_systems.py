import json
from decimal import Decimal

import pytest
from django.db import transaction

from heatbilling.tables.sheets import SourceFile
from metering.feeds import wmbusmeters
from metering.models import HeldReading, Reading
from tests.support.builders import a_meter, a_point
from tests.support.environment import shared_path
from tests.support.importing import load, places, readings_of

pytestmark = pytest.mark.django_db


def meter(code="00000001", **fields):
    return a_meter(a_point(), code=code, **({"installed": "2005-01-01"} | fields))


def feed(*telegrams, **options):
    lines = [
        line if isinstance(line, str) else json.dumps({"id": "00000001", "media": "heat"} | line) for line in telegrams
    ]
    return load({"radio.jsonl": "\n".join(lines)}, **options)


def at(stamp, kwh):
    return {"timestamp": stamp, "total_kwh": kwh}


def test_hourly_values_become_the_last_of_each_local_day_and_midnight_closes_the_day_before():
    meter(unit="MWh")

    feed(
        *(at("2026-01-31T23:00:00Z", 1200), at("2026-01-31T10:00:00Z", 1100), at("2026-01-31T23:16:00Z", 1201)),
        *(at("2026-06-30T22:00:00Z", 5000), at("2026-06-30T22:00:00Z", 5000), at("2026-06-30T22:30:00Z", 5001)),
    )

    assert readings_of("00000001") == {
        "2026-01-31": "1.2",
        "2026-02-01": "1.201",
        "2026-06-30": "5",
        "2026-07-01": "5.001",
    }


def test_files_of_one_day_give_the_same_reading_in_any_order():
    meter()

    for hour, kwh in (("08", 1), ("20", 3), ("12", 2)):
        assert not feed(at(f"2026-01-31T{hour}:00:00Z", kwh)).warnings

    assert readings_of("00000001") == {"2026-01-31": "3"}


def test_a_reading_by_staff_is_kept_unless_updates_are_allowed():
    meter(readings={"2026-01-31": 7})

    assert "7 is kept" in feed(at("2026-01-31T12:00:00Z", 8)).warnings[0].text
    feed(at("2026-01-31T12:00:00Z", 8), update=True)

    assert readings_of("00000001") == {"2026-01-31": "8"}


def test_a_billing_date_value_has_its_own_date_and_absurd_dates_are_not_stored():
    meter(unit="GJ")
    billing = [
        {"target_date": day, "target_kwh": 1000} for day in ("2026-01-31", "1999-11-30", "2127-01-01", "2026-11-01", "")
    ]

    feed(*(at("2026-02-03T10:00:00Z", 2000) | fields for fields in billing))

    assert readings_of("00000001") == {"2026-01-31": "3.6", "2026-02-03": "7.2"}


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({"meter": "sharky", "target_energy_consumption_kwh": 900}, {"2026-01-31": "900"}),
        ({"meter": "mkradio3a", "target_kwh": 9}, {}),
    ],
)
def test_a_billing_date_value_is_stored_only_if_it_is_a_state_of_the_register(fields, expected):
    meter()

    feed(at("2026-02-03T10:00:00Z", 950) | {"target_date": "2026-01-31"} | fields)

    assert readings_of("00000001") == expected | {"2026-02-03": "950"}


def test_unknown_meters_and_unusable_records_are_listed_and_block_nothing():
    meter()
    good = at("2026-02-03T10:00:00Z", 5)

    report = feed(
        *(good | {"id": "99"}, good | {"id": "99"}, '{"id": "0000', "[" * 50_000, at("1111-11-11T11:11:11Z", 1)),
        *(good | {"total_kwh": -1}, good | {"total_kwh": "x"}, at("2031-01-01T10:00:00Z", 1), good | {"id": "\0"}),
        *(good | {"media": "cooling load volume at outlet"}, good),
    )

    assert [warning.row for warning in report.warnings] == [1, 3, 5, 6, 7, 8, 9, 10]
    assert report.tallies["meter_systems"].skipped == 9
    assert readings_of("00000001") == {"2026-02-03": "5"}


@pytest.mark.parametrize("cooling", ["total_cooling_kwh", "total_energy_cooling_kwh"])
def test_a_combined_meter_fills_its_heat_and_its_cooling_register(cooling):
    meter()
    meter("00000001-cooling", kind="cooling")

    feed({"timestamp": "2026-02-03T10:00:00Z", "total_heating_kwh": 5, cooling: 9})

    assert (readings_of("00000001"), readings_of("00000001-cooling")) == ({"2026-02-03": "5"}, {"2026-02-03": "9"})


def test_an_elvaco_report_follows_each_meters_own_header():
    meter("00000001", unit="MWh")
    meter("00000002", kind="hot_water", unit="m3")
    start = "#serial-number;device-identification;created;value-data-count;"
    rows = [
        start + "flow-temp,°C,inst-value,0,0,0;energy,Wh,inst-value,1,0,0;energy,Wh,inst-value,0,0,0",
        *["06;00000001;2026-02-01 00:00:00;00;61,200;5;4138000"] * 2,
        start + "volume,m3,inst-value,0,0,0",
        "06;00000002;2026-02-01 01:00:00;00;959,160",
        "06;00000002;2026-02-02",
    ]

    report = load({"06_valuereport.csv": "\r\n".join(rows).encode("iso-8859-1")})

    assert (readings_of("00000001"), readings_of("00000002")) == ({"2026-01-31": "4.138"}, {"2026-02-01": "959.16"})
    assert places(report.warnings) == [(6, "")]


def test_an_elvaco_report_that_a_spreadsheet_saved_with_day_numbers_keeps_its_times():
    meter()
    rows = ["device-identification;created;energy,kWh,inst-value,0,0,0", "1;46053,5;10", "1;46054;20", "1;46054,5;30"]

    load({"report.csv": "\n".join(rows)})

    assert readings_of("00000001") == {"2026-01-31": "20", "2026-02-01": "30"}


def test_an_updated_reading_loses_staffs_decision_and_is_judged_again():
    meter(readings={"2026-01-31": 100, "2026-02-28": 90})
    Reading.objects.filter(value=90).update(decision="accepted")

    report = load(readings="meter,date,value\n1,2026-02-28,80\n1,2004-12-31,1\n1,2027-01-01,200", update=True)

    assert HeldReading.objects.get().reading.value == 80
    assert [hold.row for hold in report.tallies["readings"].holds] == [2]
    assert sorted(places(report.warnings)) == [(3, "date"), (4, "date")]


def test_a_lower_connected_power_holds_readings_that_were_accepted():
    point = meter(readings={"2026-01-30": 0, "2026-01-31": 100}).point

    load(
        delivery_points=f"delivery_point,tariff,street,postcode,city,connected_kw\n{point.code},zelezniki,a,1,b,2",
        update=True,
    )

    assert HeldReading.objects.get().reason == "too_high"


def sample(name):
    path = shared_path(f"formats/meters/{name}")
    return {path.name: path.read_bytes()}


LIBMBUS = {
    "abb_f95": ("26718590", {"2011-04-30": "0", "2011-12-31": "0", "2012-01-13": "0"}),
    "allmess_cf50": ("02205100", {"2012-01-12": "0"}),
    "engelmann_sensostar2c": ("10380010", {"2010-12-31": "500", "2011-12-31": "800", "2012-06-06": "800"}),
    "itron_cf_51": ("11155185", {"2012-01-24": "0"}),
    "kamstrup_multical_601": ("06855817", {"2010-12-31": "33361", "2011-01-05": "37351"}),
    "landis+gyr_ultraheat_t230": ("66660205", {"2012-01-13": "0"}),
    # This one has no clock.
    "sen_pollutherm": ("21050076", {"2026-01-31": "8640"}),
    "siemens_water": ("08021382", {"2011-09-14": "0.101"}),
}


@pytest.mark.parametrize("name", LIBMBUS)
def test_a_libmbus_sample_and_its_normalised_twin_give_the_same_readings(name):
    code, expected = LIBMBUS[name]
    meter(code, **({"kind": "hot_water", "unit": "m3"} if "water" in name else {}))

    for suffix in ("xml", "norm.xml"):
        with transaction.atomic():
            load(sample(f"libmbus/{name}.{suffix}"), fill={"date": "2026-01-31"})
            assert readings_of(code) == expected
            transaction.set_rollback(True)


def test_the_elvaco_sample_gives_its_heat_and_its_cooling():
    meter("72569463", unit="MWh")
    meter("72569463-cooling", kind="cooling")

    load(sample("cme3100-template3115-one-row.csv"))

    assert (readings_of("72569463"), readings_of("72569463-cooling")) == (
        {"2026-09-30": "4.138", "2026-10-01": "4.138"},
        {"2026-09-30": "1302", "2026-10-01": "1302"},
    )


def test_each_of_the_six_names_of_the_heat_register_is_found_in_the_samples():
    [(name, content)] = sample("wmbusmeters/heat.jsonl").items()
    names = ("total_energy_consumption", "total", "total_heating", "total_energy", "total_heat_energy", "heat")
    seen = set()

    for line, telegram in zip(content.splitlines(), wmbusmeters.read(SourceFile(name, content)), strict=True):
        fields = json.loads(line, parse_float=Decimal)
        expected = {name: fields[f"{name}_kwh"] for name in names if fields.get(f"{name}_kwh") is not None}
        found = [
            entry.value for entry in telegram.registers if entry.quantity.name == "ENERGY" and not entry.billing_date
        ]
        assert found == list(expected.values())
        seen |= set(expected)

    assert seen == set(names)


@pytest.mark.parametrize(
    ("name", "kind", "unit", "code", "expected"),
    [
        ("heat", "heat", "kWh", "32002044", {"2021-12-31": "0", "2022-04-30": "3264", "2026-11-30": "3792"}),
        ("water", "hot_water", "m3", "00149c06", {"2026-11-30": "457.579333"}),
        ("hca", "heat", "kWh", "37373731", {}),
    ],
)
def test_every_wmbusmeters_sample_imports(name, kind, unit, code, expected):
    [(file, content)] = sample(f"wmbusmeters/{name}.jsonl").items()
    point = a_point()
    for number in {json.loads(line)["id"] for line in content.splitlines()}:
        a_meter(point, code=number, kind=kind, unit=unit, installed="2005-01-01")

    load({file: content.replace(b"1111-11-11T", b"2026-11-30T")})

    assert readings_of(code) == expected
