from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from customers.models import Key
from heatbilling.tables.writing import OutputSheet, xlsx_bytes
from metering.models import AllocatorReading
from tests.support import builders
from tests.support.portal import PRICES, browser_of, url, words

KEY_HEADER = "purpose,valid_from,premises,percent\n"


@pytest.fixture
def building(db):
    """Flats A and B, of 60 and 40 m², billed for February. X is another building's."""
    builders.a_distributor()
    builders.a_price_list(*PRICES)
    point = builders.a_point()
    builders.a_meter(point, {"2026-01-31": 0, "2026-02-28": 4000})
    for code, area in [("A", 60), ("B", 40)]:
        builders.a_contract(builders.some_premises(point, code, area_m2=area))
    builders.some_premises(builders.a_point(), "X")
    builders.bill("2026-02", "2026-03-03")
    return point


def post(building, page, data, query=""):
    return words(browser_of(buildings=[building]).post(url(page, building.pk) + query, data, follow=True))


def for_each_flat(building, field, *values):
    return {f"{field}_{one.pk}": value for one, value in zip(building.premises.all(), values, strict=True)}


def submit_key(building, a, b, valid_from="2026-03-01"):
    data = {"purpose": "heat", "valid_from": valid_from, **for_each_flat(building, "percent", a, b)}
    return post(building, "new_key", data)


def upload(building, table, content, name="file.csv"):
    file = SimpleUploadedFile(name, content.encode() if isinstance(content, str) else content)
    return post(building, "upload", {"table": table, "file": file})


def test_a_key_splits_the_coming_months_and_can_be_replaced_until_then(building):
    submit_key(building, "50", "50")

    assert "By the agreed key. Premises Share kWh A 70.5000 %" in submit_key(building, "70,5", "29,5")
    assert Key.objects.count() == 1


@pytest.mark.parametrize(
    ("a", "b", "valid_from", "reason"),
    [
        ("70", "29.8", "2026-03-01", "add up to 99.8"),
        ("100", "", "2026-03-01", "Check: B"),
        ("100", "-1", "2026-03-01", "greater than or equal to 0"),
        ("50", "50", "2026-02-28", "up to February 2026 are billed already"),
    ],
)
def test_a_key_that_would_not_be_used_is_refused_with_its_reason(building, a, b, valid_from, reason):
    assert reason in submit_key(building, a, b, valid_from)
    assert not Key.objects.exists()


def test_a_manager_cannot_undo_the_staffs_rejection_of_a_key(building):
    submit_key(building, "50", "50")
    Key.objects.update(rejection="Not signed")

    assert "rejected the key from that day: Not signed" in submit_key(building, "60", "40")


def test_allocator_readings_change_the_split(building):
    def submit(*units, month="2026-02"):
        data = for_each_flat(building, "units", *units) | for_each_flat(building, "status", "ok", "ok")
        return post(building, "allocators", data, f"?month={month}")

    assert "Give units if" in submit("1", "")
    assert "from March 2025 to March 2026" in submit("1", "1", month="2026-04")
    assert not AllocatorReading.objects.exists()
    submit("1", "9")
    # 0.7 x 50% + 0.3 x 60%
    assert "A 53.0000 % 2,120 B 47.0000 % 1,880" in submit("200", "200")


def test_files_of_both_kinds_are_taken(building):
    workbook = xlsx_bytes(OutputSheet("List1", ["premises", "month", "units"], [["A", "2026-01", 7]]))

    assert "Rows saved: 1" in upload(building, "allocators", workbook, "book.xlsx")
    assert "saved: 2" in upload(
        building, "allocators", "premises;month;units;status\nA;2026-02;12,5;\nB;2026-02;;refused"
    )
    assert "saved: 2" in upload(building, "keys", KEY_HEADER + "heat,2026-03-01,A,55\nheat,2026-03-01,B,45")
    assert list(AllocatorReading.objects.order_by("id").values_list("units", "status")) == [
        (7, "ok"),
        (Decimal("12.5"), "ok"),
        (None, "refused"),
    ]
    assert Key.objects.get().shares.get(premises__code="A").percent == 55


@pytest.mark.parametrize(
    ("table", "last_row", "reason"),
    [
        ("allocators", "X,2026-02,1", "row 3: This row is not about premises of this building"),
        ("allocators", "NOWHERE,2026-02,1", "row 3: This row is not about premises of this building"),
        ("allocators", "A,2026-02,2", "same premises"),
        ("allocators", "B,2026-02,-2", "column units"),
        ("allocators", "B,2026-02,1234567890123", "column units"),
        ("allocators", "B,2026-02,", "Enter the units"),
        ("allocators", "B,2020-02,2", "column month"),
        ("keys", "fixed,2026-03-01,A,100", "Check: B"),
        ("keys", "fixed,2026-03-01,A,-1", "cannot be negative"),
    ],
)
def test_one_wrong_row_saves_nothing(building, table, last_row, reason):
    good = {
        "allocators": "premises,month,units\nA,2026-02,1\n",
        "keys": KEY_HEADER + "heat,2026-03-01,A,55\nheat,2026-03-01,B,45\n",
    }

    assert reason in upload(building, table, good[table] + last_row)
    assert (Key.objects.count(), AllocatorReading.objects.count()) == (0, 0)


def test_a_large_or_foreign_file_and_a_bad_month_are_refused(building):
    assert "larger than 1 MB" in upload(building, "keys", "x" * (2**20 + 1))
    assert "not allowed" in upload(building, "keys", "x", "key.exe")
    assert "Write the month as 2026-01" in post(building, "allocators", {}, "?month=2026-13")


@pytest.mark.parametrize("month", ["1900-01", "2999-12"])
def test_a_month_without_readings_shows_shares_and_no_consumption(building, month):
    page = words(browser_of(buildings=[building]).get(url("building", building.pk), {"month": month}))

    assert "A 60.0000 % B 40.0000 %" in page
