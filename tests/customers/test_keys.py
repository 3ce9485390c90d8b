from decimal import Decimal

import pytest
from django.urls import reverse

from customers.keys import save_key
from portal.buildings import submit_key
from tests.support.builders import a_distributor, a_point, a_staff_member, day, some_premises
from tests.support.importing import load, problems
from tests.support.staff_pages import filled_in


@pytest.fixture
def flats(db):
    a_distributor()
    point = a_point()
    return [some_premises(point, area_m2=50) for _ in range(2)]


def save(flats, percent, first, last=None, operation=save_key):
    percents = {flats[0]: Decimal(percent), flats[1]: Decimal(100 - percent)}
    operation(point=flats[0].point, purpose="heat", valid_from=day(first), valid_to=day(last), percents=percents)


def keys(flats):
    shares = flats[0].key_shares.order_by("key__valid_from")
    return [(share.percent, str(share.key.valid_from), str(share.key.valid_to or "")) for share in shares]


@pytest.mark.parametrize("operation", [save_key, submit_key])
@pytest.mark.parametrize("standing_from", ["2026-01-01", "2026-01-15"])
def test_a_key_for_one_month_makes_the_standing_key_start_a_month_later(flats, operation, standing_from):
    save(flats, 30, standing_from)

    save(flats, 55, "2026-01-01", "2026-01-31", operation)
    save(flats, 60, "2026-01-01", "2026-01-31", operation)

    assert keys(flats) == [(60, "2026-01-01", "2026-01-31"), (30, "2026-02-01", "")]


def test_the_standing_key_starts_after_the_next_months_own_key(flats):
    save(flats, 30, "2026-01-01")
    save(flats, 45, "2026-02-01", "2026-02-28")

    save(flats, 60, "2026-01-01", "2026-01-31")

    assert keys(flats) == [(60, "2026-01-01", "2026-01-31"), (45, "2026-02-01", "2026-02-28"), (30, "2026-03-01", "")]


def test_a_key_that_the_next_month_replaces_anyway_is_not_brought_back(flats):
    save(flats, 30, "2026-01-01")
    save(flats, 45, "2026-02-01")

    save(flats, 60, "2026-01-01", "2026-01-31")

    assert keys(flats) == [(60, "2026-01-01", "2026-01-31"), (45, "2026-02-01", "")]


@pytest.mark.parametrize(
    ("valid_to", "stored"),
    [
        ("2026-01-31", [(60, "2026-01-01", "2026-01-31"), (30, "2026-02-01", "")]),
        ("", [(30, "2026-01-01", "")]),
    ],
)
def test_the_admin_adds_a_months_key_before_the_standing_one_but_no_second_standing_one(
    client, flats, valid_to, stored
):
    save(flats, 30, "2026-01-01")
    client.force_login(a_staff_member("clerk"))
    data = {"point": flats[0].point_id, "purpose": "heat", "valid_from": "2026-01-01", "valid_to": valid_to}
    data |= {"shares-TOTAL_FORMS": 2, "shares-INITIAL_FORMS": 0}
    for row, (flat, percent) in enumerate(zip(flats, (60, 40), strict=True)):
        data |= {f"shares-{row}-premises": flat.pk, f"shares-{row}-percent": percent}

    assert client.post(reverse("admin:customers_key_add"), data).status_code in (200, 302)

    assert keys(flats) == stored


def test_a_months_key_that_the_admin_moves_onto_the_standing_keys_day_postpones_it(client, flats):
    save(flats, 30, "2026-01-01")
    save(flats, 60, "2026-03-01", "2026-03-31")
    client.force_login(a_staff_member("clerk"))
    url = reverse("admin:customers_key_change", args=[flats[0].key_shares.get(percent=60).key_id])

    client.post(url, filled_in(client, url) | {"valid_from": "2026-01-01", "valid_to": "2026-01-31"})

    assert keys(flats) == [(60, "2026-01-01", "2026-01-31"), (30, "2026-02-01", "")]


def januarys_key(flats, percent):
    shares = zip(flats, (percent, 100 - percent), strict=True)
    rows = [f"{flat.point.code},heat,2026-01-01,2026-01-31,{flat.code},{share}" for flat, share in shares]
    return "\n".join(["delivery_point,purpose,valid_from,valid_to,premises,percent", *rows])


def test_an_imported_key_for_one_month_postpones_the_standing_one_once(flats):
    save(flats, 30, "2026-01-01")

    first, again = (load(keys=januarys_key(flats, 60)) for _ in range(2))

    assert keys(flats) == [(60, "2026-01-01", "2026-01-31"), (30, "2026-02-01", "")]
    assert (len(first.warnings), again.warnings) == (1, [])


def test_an_import_ends_or_replaces_a_standing_key_only_with_update(flats):
    save(flats, 30, "2026-01-01")
    assert {problem.column for problem in problems(keys=januarys_key(flats, 30))} == {"valid_to"}

    load(keys=januarys_key(flats, 60), update=True)

    assert keys(flats) == [(60, "2026-01-01", "2026-01-31")]
