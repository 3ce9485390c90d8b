import io
import json
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest
import time_machine
from django.core.management import call_command
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from accounting.models import ApiToken
from accounting.tokens import revoke_tokens
from customers.models import Customer
from heatbilling.models import Change
from invoicing.issuing.payments import reverse_payment
from invoicing.receivables.accounts import open_items
from invoicing.receivables.models import Entry
from tests.support.accounts import invoice, pay, still_open
from tests.support.api import Api, refusal
from tests.support.bank import camt, entry, load
from tests.support.builders import a_house, a_staff_member, bill, day, meter_of

PAYMENT = {"date": "2026-02-10", "amount": "22.98", "reference": "2026-000001"}
ADDRESS = {"name": "Ana Kos", "street": "Trg 1", "postcode": "4228", "city": "Železniki"}


def test_the_command_prints_only_a_token_that_works_and_is_not_stored(january):
    output = io.StringIO()
    call_command("create_api_token", "books", stdout=output)
    [secret] = output.getvalue().split()

    response = Client().get("/api/v1/invoices/", headers={"Authorization": f"Bearer {secret}"})

    exported = io.StringIO()
    call_command("export_invoices", "--format", "json", stdout=exported)
    assert response.json() == {"next": None, "results": json.loads(exported.getvalue())}
    assert secret not in str(list(ApiToken.objects.values()))


def test_neither_a_login_nor_a_wrong_or_revoked_token_opens_anything(api, client):
    client.force_login(a_staff_member(is_superuser=True))
    revoke_tokens([ApiToken.objects.get().pk], now=timezone.now())

    assert refusal(client.get("/api/v1/invoices/")) == (401, "not_authenticated", "Authorization")
    assert refusal(client.get("/api/v1/invoices/", headers={"Authorization": "Bearer č"}))[:2] == (401, "invalid_token")
    assert refusal(api.get("invoices/"))[:2] == (401, "invalid_token")


def test_a_token_does_only_what_its_scopes_say(january):
    reader, sender = Api("read"), Api("readings:write")

    assert refusal(reader.post("payments/", PAYMENT))[:2] == (403, "permission_denied")
    assert refusal(reader.post("customers/", {}))[0] == 403
    assert refusal(sender.get("customers/"))[0] == 403
    assert (reader.get("payments/").status_code, still_open(january)[0]) == (200, january.total.amount)


def test_too_many_requests_are_refused_until_the_minute_is_over(api, settings):
    settings.API_REQUESTS_PER_MINUTE = 2
    with time_machine.travel(timezone.now(), tick=False) as clock:
        responses = [api.get("runs/") for _ in range(3)]
        assert (responses[1].status_code, refusal(responses[2])[:2]) == (200, (429, "throttled"))
        assert (responses[2]["Retry-After"], Api().get("runs/").status_code) == ("60", 200)
        clock.shift(timedelta(seconds=60))
        assert api.get("runs/").status_code == 200


def test_paging_neither_skips_nor_repeats_while_documents_are_issued(api, house):
    numbers = [invoice(house, 10, on="2026-02-03").number for _ in range(3)]
    first = api.get("invoices/", limit=2).json()
    numbers += [invoice(house, 10, on="2026-02-03").number for _ in range(3)]

    assert [each["number"] for each in first["results"] + api.all(first["next"])] == numbers


def test_matches_far_from_the_cursor_are_paged_like_near_ones(api, house, monkeypatch):
    monkeypatch.setattr("api.endpoints.NEARBY_IDS", (2, 4))
    bills = [invoice(house, 10, on="2026-02-03") for _ in range(14)]
    for paid in bills[1:12]:
        pay(house, 10, "2026-02-04", naming=paid)

    unpaid = [each.number for each in (bills[0], *bills[12:])]
    assert [each["number"] for each in api.all("invoices/", status="open", limit=1)] == unpaid
    assert [each["number"] for each in api.all("open-items/", limit=1)] == unpaid
    assert len(api.all("open-items/", date="2026-02-03", limit=4)) == 14


@pytest.mark.parametrize(
    ("query", "serials"),
    [
        ({"month": "2026-01"}, [1]),
        ({"date_from": "2026-02-04", "date_to": "2026-03-03"}, [2]),
        ({"customer": "C/1"}, [1]),
        ({"status": "settled"}, [1]),
        ({"status": "overdue"}, [2]),
        ({"kind": "credit_note"}, []),
    ],
)
def test_invoices_are_filtered(api, house, january, query, serials):
    pay(house, "122.98", "2026-02-10")
    invoice(a_house(), 10, on="2026-03-03")

    assert [int(each["number"][5:]) for each in api.all("invoices/", **query)] == serials


@pytest.mark.parametrize(
    ("path", "expected"),
    [
        ("invoices/?mnth=2026-01", (400, "unknown", "mnth")),
        ("invoices/?month=2026-13", (400, "invalid", "month")),
        ("invoices/?customer=", (400, "blank", "customer")),
        ("invoices/?customer=A&customer=B", (400, "invalid", "customer")),
        ("invoices/?limit=1001", (400, "max_value", "limit")),
        ("invoices/?cursor=x", (400, "invalid", "cursor")),
        ("vat-summary/", (400, "invalid", "month")),
        ("invoices/2026-999999/", (404, "not_found", None)),
        ("customers/%00/", (404, "not_found", None)),
        ("nothing/", (404, "not_found", None)),
        ("readings/", (405, "method_not_allowed", None)),
    ],
)
def test_a_bad_read_is_refused_in_the_one_format(api, path, expected):
    assert refusal(api.get(path)) == expected


def test_a_document_comes_as_pdf_and_as_both_e_invoices(api, january):
    pdf, ubl, eslog = (api.get(f"invoices/{january.number}/{name}/") for name in ("pdf", "ubl", "eslog"))

    assert (pdf["Content-Type"], pdf.content[:5]) == ("application/pdf", b"%PDF-")
    assert b"PayableAmount" in ubl.content
    assert b"M_INVOIC" in eslog.content


def test_customers_contracts_runs_and_prices_are_shown(api, house, january):
    [run], [prices] = api.all("runs/", month="2026-01"), api.all("price-lists/", tariff="zelezniki")

    assert api.get("customers/C/1/").json()["name"] == house.customer.name
    assert api.all("contracts/", customer="C/1", status="active")[0]["tariff"] == "zelezniki"
    assert (run["status"], run["documents"], run["total"]) == ("finished", 1, "122.98")
    assert prices["prices"][0]["price"] == "100.00000"


def test_balances_and_open_items_are_those_of_the_ledger_on_any_day(api, house, january):
    reverse_payment(pay(house, 100, "2026-02-10"), date=day("2026-02-15"), reason="Returned")
    pay(house, 150, "2026-02-20")

    for on, owed in {"02": "0.00", "03": "122.98", "12": "22.98", "15": "122.98", "20": "-27.02"}.items():
        on = f"2026-02-{on}"
        assert api.all("balances/", date=on) == [{"customer": "C/1", "date": on, "balance": owed, "overdue": "0.00"}]
        assert {each["id"]: each["open_amount"] for each in api.all("open-items/", date=on, customer="C/1")} == {
            item.entry.pk: str(item.amount) for item in open_items(house.customer, on=day(on))
        }


@pytest.mark.parametrize("name", ["invoices", "contracts", "payments", "open-items", "balances", "journal", "changes"])
def test_a_longer_page_takes_no_more_queries(api, house, name):
    def queries(more):
        for contract in (a_house() for _ in range(more)):
            invoice(contract, 10, on="2026-02-03")
            pay(contract, 4, "2026-02-04")
        with CaptureQueriesContext(connection) as captured:
            assert api.get(f"{name}/").json()["results"]
        return len(captured)

    assert queries(1) == queries(3)


def test_a_repeated_write_gets_the_same_answer_and_books_once(api, january):
    first = api.post("payments/", PAYMENT, key="A")
    pay(january.contract, 200, "2026-02-04")
    again = api.post("payments/", dict(reversed(PAYMENT.items())), key="A")

    assert (first.status_code, again.status_code, again.content) == (201, 201, first.content)
    assert first.json()["settles"] == [{"id": january.entry.pk, "number": "2026-000001", "amount": "22.98"}]
    assert (again["Idempotent-Replayed"], Entry.objects.filter(booked_by="API: books").count()) == ("true", 1)


def test_another_request_under_a_used_key_is_refused_but_a_refused_request_uses_no_key(api, january):
    assert api.post("payments/", PAYMENT | {"amount": "0"}, key="A").status_code == 422
    assert api.post("payments/", PAYMENT, key="A").status_code == 201

    assert refusal(api.post("payments/", PAYMENT | {"amount": "1"}, key="A")) == (409, "key_reused", "Idempotency-Key")
    assert refusal(api.post("readings/", PAYMENT, key="A"))[0] == 409
    assert refusal(api.post("payments/", PAYMENT, key="")) == (400, "required", "Idempotency-Key")
    assert still_open(january) == [100]


@pytest.mark.django_db(transaction=True)
def test_the_same_write_sent_four_times_at_once_books_once(api, january):
    def send(_):
        try:
            headers = {"Authorization": f"Bearer {api.secret}", "Idempotency-Key": "A"}
            return Client().post("/api/v1/payments/", PAYMENT, "application/json", headers=headers).json()["id"]
        finally:
            connection.close()

    with ThreadPoolExecutor(4) as pool:
        assert len(set(pool.map(send, range(4)))) == 1
    assert still_open(january) == [100]


def test_a_bad_payment_is_refused_by_its_field_and_books_nothing(api, january):
    api.post("payments/", PAYMENT | {"payment": "P1"})
    for body, expected in [
        (PAYMENT | {"amount": 22.98}, (400, "invalid", "amount")),
        (PAYMENT | {"amount": "1.005"}, (400, "invalid", "amount")),
        (PAYMENT | {"amount": "0.00"}, (422, "refused", "amount")),
        (PAYMENT | {"date": "2999-01-01"}, (422, "refused", "date")),
        (PAYMENT | {"reference": "2026-000009"}, (422, "refused", "reference")),
        (PAYMENT | {"customer": "NOBODY"}, (422, "refused", "customer")),
        (PAYMENT | {"payment": "P1"}, (422, "refused", "payment")),
        (PAYMENT | {"currency": "USD"}, (400, "unknown", "currency")),
        ("{", (400, "parse_error", None)),
        ("[" * 100_000, (400, "parse_error", None)),
        ("[]", (400, "invalid", None)),
        (" " * (2 * 2**20 + 1), (413, "too_large", None)),
    ]:
        assert refusal(api.post("payments/", body)) == expected
    assert still_open(january) == [100]


def test_a_refusal_gives_the_rule_that_refused_beside_the_released_code(api, january):
    api.post("payments/", PAYMENT | {"payment": "P1"})

    [repeated] = api.post("payments/", PAYMENT | {"payment": "P1"}).json()["errors"]
    [unknown] = api.post("payments/", PAYMENT | {"reference": "2026-000009"}).json()["errors"]

    assert (repeated["code"], repeated["reason"], repeated["field"]) == ("refused", "duplicate_payment", "payment")
    assert (unknown["code"], unknown["reason"], unknown["field"]) == ("refused", "unknown_reference", "reference")


def test_a_doubtful_payment_is_booked_with_a_warning_that_a_replay_repeats(api, january):
    load(camt(entry(PAYMENT["amount"], on=PAYMENT["date"], text="Thanks")))

    answer = api.post("payments/", PAYMENT, key="one")

    [warning] = [each for each in answer.json()["warnings"] if each["field"] == "amount"]
    assert (answer.status_code, warning["code"], warning["reason"]) == (201, "warning", "waits_in_bank_queue")
    assert api.post("payments/", PAYMENT, key="one").json() == answer.json()


def test_a_changed_reading_of_a_billed_month_is_stored_and_its_effect_is_a_warning(api, house, january):
    row = {"meter": meter_of(house).code, "date": "2026-01-31", "value": "1500"}

    answer = api.post("readings/", {"rows": [row], "update": True}).json()

    assert answer["changed"] == 1
    # Half an MWh more, at 100.00 and a levy of 0.80.
    assert any(each["reason"] == "changes_billed_months" and "50.40" in each["message"] for each in answer["warnings"])


def test_readings_are_judged_as_imported_ones_are(api, house):
    meter = meter_of(house)
    rows = [
        {"meter": meter.code, "date": on, "value": value}
        for on, value in [("2026-03-31", "4000.5"), ("2026-04-30", "7")]
    ]

    answer = api.post("readings/", {"rows": rows}).json()

    assert (answer["added"], answer["held"], answer["warnings"][0]["code"]) == (2, 1, "held")
    assert meter.readings.get(date="2026-03-31").source == "api"


def test_one_bad_row_is_named_and_keeps_all_rows_out(api, house):
    good = {"meter": meter_of(house).code, "date": "2026-03-31", "value": "4000"}

    assert refusal(api.post("readings/", {"rows": [good, good | {"meter": "X"}]})) == (422, "refused", "rows[1].meter")
    assert refusal(api.post("readings/", {"rows": [good, good | {"value": "1,5"}]})) == (
        400,
        "invalid",
        "rows[1].value",
    )
    assert refusal(api.post("readings/", {"rows": [good] * 5001})) == (400, "max_length", "rows")
    assert meter_of(house).readings.count() == 3


def test_a_customer_is_changed_only_with_update_and_the_change_is_signed(api, house):
    api.post("customers/", {"rows": [{"customer": "007", **ADDRESS}]})
    moved = [{"customer": "007", **ADDRESS, "street": "Trg 2"}]

    assert refusal(api.post("customers/", {"rows": moved})) == (422, "refused", "rows[0].street")
    assert api.post("customers/", {"rows": moved, "update": True}).json()["changed"] == 1
    assert (Customer.objects.get(code="007").street, Change.objects.latest("pk").actor) == ("Trg 2", "API: books")


def test_a_service_that_is_sent_is_billed(api, house):
    row = {"service": "S1", "contract": house.code, "date": "2026-01-20", "charge": "supervision", "quantity": "1.500"}

    api.post("services/", {"rows": [row]})

    assert bill("2026-01", on="2026-02-03")[0].lines.get(charge="supervision").net == 45
