import csv
import io
from collections import Counter
from datetime import date, timedelta
from decimal import Decimal

import pytest
from django.core.management import CommandError, call_command
from django.db import DatabaseError, connection, transaction
from hypothesis import given
from hypothesis import strategies as st
from openpyxl import load_workbook

from accounting.journal import reports
from accounting.journal.locking import lock_period
from accounting.journal.posting import post_waiting
from accounting.journal.rules import Sale, SoldLine, sale_postings
from accounting.models import AccountRule, JournalEntry, Outbox, Posting
from accounting.verification.journal import problems
from customers.models import Customer
from heatbilling.core.errors import Refused
from heatbilling.core.money import vat_on
from heatbilling.core.periods import Month
from invoicing.issuing.cancelling import cancel_document
from invoicing.issuing.payments import record_payment, reverse_payment
from invoicing.issuing.prepayments import demand_prepayment, reference_of
from invoicing.receivables.accounts import balance
from invoicing.receivables.write_offs import refund_credit, write_off
from tests.support.accounts import pay
from tests.support.builders import bill, correct, day, meter_of, read

TODAY = date(2026, 12, 1)


def booked(first, last=None):
    """Debits less credits for each purpose."""
    post_waiting()
    sums = Counter()
    for row in reports.account_totals(day(first), day(last or first)):
        sums[row["purpose"]] += row["debit"] - row["credit"]
    return {purpose: str(amount) for purpose, amount in sums.items() if amount}


def lock(month):
    return lock_period(month=Month.parse(month), today=TODAY)


def test_januarys_heat_billed_in_february_is_januarys_revenue_and_februarys_receivable(january):
    assert booked("2026-01-31") == {"unbilled": "122.98", "revenue": "-100.00", "levy": "-0.80", "vat": "-22.18"}
    assert booked("2026-02-03") == {"receivables": "122.98", "unbilled": "-122.98"}


def test_the_vat_summary_the_levies_and_the_book_follow_the_month_of_supply(api, january):
    vat = {"vat_rate": "22", "net": "100.80", "vat": "22.18", "total": "122.98"}

    assert api.all("vat-summary/", month="2026-01") == [vat]
    assert api.all("vat-summary/", month="2026-02") == []
    assert api.all("levies/", month="2026-01") == [{"charge": "levy_efficiency", "kwh": 1000, "amount": "0.80"}]
    [row] = api.all("invoice-book/", month="2026-01")
    assert (
        row.items() >= (vat | {"number": "2026-000001", "issue_date": "2026-02-03", "vat_date": "2026-01-31"}).items()
    )


def test_a_correction_on_the_next_bill_goes_by_its_issue_date(house, january):
    read(meter_of(house), {"2026-01-31": 500})

    bill("2026-02", on="2026-03-03")

    assert booked("2026-01-01", "2026-01-31")["revenue"] == "-100.00"
    assert booked("2026-02-28")["revenue"] == "-250.00"
    assert booked("2026-03-03")["revenue"] == "50.00"


def test_a_month_that_is_cancelled_and_billed_again_is_not_counted_twice(house, january):
    cancel_document(january, issue_date=day("2026-02-05"), reason="Wrong address")
    bill("2026-01", on="2026-02-06")

    assert booked("2026-01-01", "2026-01-31")["revenue"] == "-100.00"
    assert "revenue" not in booked("2026-02-01", "2026-02-28")


def test_interest_is_booked_when_it_is_billed_and_lies_outside_vat(api, house, january):
    pay(house, "122.98", "2026-02-28")

    bill("2026-02", on="2026-03-03")

    # 122.98 x 10.15% x 10 / 365
    assert booked("2026-03-03")["interest"] == "-0.34"
    assert api.all("vat-summary/", month="2026-03") == [
        {"vat_rate": None, "net": "0.34", "vat": "0.00", "total": "0.34"}
    ]


def test_a_prepayment_is_taxed_when_it_is_received_and_not_again(house, january):
    pay(house, "122.98", "2026-02-04")
    demand = demand_prepayment(
        contract=house, month=Month(2026, 2), on=day("2026-02-04"), reason="Late", amount=Decimal(61)
    )
    record_payment(date=day("2026-02-10"), amount=Decimal(61), reference=reference_of(demand))

    bill("2026-02", on="2026-03-03")

    assert booked("2026-02-10") == {"bank": "61.00", "prepayment": "-50.00", "vat": "-11.00"}
    february = booked("2026-02-01", "2026-02-28")
    # 22% of 201.60
    assert (february["vat"], february["revenue"], "prepayment" in february) == ("-44.35", "-200.00", False)


def test_the_receivables_account_equals_the_ledger_on_every_day(house, january):
    reverse_payment(pay(house, 50, "2026-02-10"), date=day("2026-02-14"), reason="Returned")
    pay(house, 200, "2026-02-20")
    refund_credit(customer=house.customer, amount=Decimal(30), on=day("2026-02-22"))
    [february] = bill("2026-02", on="2026-03-03")
    read(meter_of(house), {"2026-02-28": 2900})
    correct(on="2026-03-05")
    write_off(february.entry, amount=Decimal(40), on=day("2026-03-08"), reason="Bankrupt")
    post_waiting()

    for on in (date(2026, 1, 30) + timedelta(days) for days in range(40)):
        found = reports.reconcile(on)
        assert (found.journal, found.difference) == (balance(house.customer, on=on), 0), on
    assert booked("2026-02-10", "2026-02-22") == {"bank": "170.00", "receivables": "-170.00"}
    assert set(booked("2026-03-08")) == {"write_off", "receivables"}
    assert list(problems()) == []


def test_the_most_specific_mapping_gives_the_account(api, january):
    for purpose, charge, group, account in [
        ("revenue", "", "", "7600"),
        ("revenue", "", "I", "7601"),
        ("revenue", "energy", "", "7610"),
        ("revenue", "energy", "II", "7612"),
        ("levy", "", "I", "2661"),
    ]:
        AccountRule.objects.create(purpose=purpose, charge=charge, group=group, account=account)
    AccountRule.objects.create(purpose="vat", vat_rate=22, account="2600")

    [entry] = api.all("journal/", month="2026-01")

    assert [line["account"] for line in entry["lines"]] == ["unbilled", "7610", "2661", "2600"]


def test_a_locked_period_shows_the_same_whatever_happens_afterwards(api, house, january):
    def shown():
        names = ["journal", "invoice-book", "vat-summary", "levies", "account-totals"]
        return [api.get(f"{name}.csv", date_from="2026-01-01", date_to="2026-02-28").content for name in names]

    AccountRule.objects.create(purpose="revenue", account="7600")
    lock("2026-02")
    before = shown()

    AccountRule.objects.update(account="7699")
    Customer.objects.update(code="RENAMED", name="Someone Else")
    pay(house, 20, "2026-02-10")
    bill("2026-02", on="2026-03-03")

    assert shown() == before
    assert b",7600," in before[0]
    assert booked("2026-03-01") == {"bank": "20.00", "receivables": "-20.00"}
    assert booked("2026-03-03")["revenue"] == "-200.00"
    assert b",7699," in api.get("journal.csv", month="2026-03").content
    assert api.get("reconciliation/", date="2026-02-28").json() == {
        "date": "2026-02-28",
        "journal": "122.98",
        "booked_later": "-20.00",
        "ledger": "102.98",
        "difference": "0.00",
    }
    assert list(problems()) == []


@pytest.mark.parametrize(("month", "cause"), [("2026-12", "has not ended"), ("2026-01", "locked already")])
def test_a_month_that_is_running_or_locked_cannot_be_locked(january, month, cause):
    lock("2026-02")

    with pytest.raises(Refused, match=cause):
        lock(month)


@pytest.mark.parametrize(
    ("on", "credit", "cause"), [("2026-01-31", -5, "locked period"), ("2026-02-03", -4, "balance")]
)
def test_the_database_refuses_an_entry_that_is_unbalanced_or_in_a_locked_period(january, on, credit, cause):
    lock("2026-01")
    entry = JournalEntry.objects.last()

    with pytest.raises(DatabaseError, match=cause), transaction.atomic():
        Posting.objects.bulk_create(Posting(entry=entry, date=on, amount=amount, kwh=0) for amount in (5, credit))


def test_verify_finds_a_ledger_entry_that_never_reached_the_journal(january):
    Outbox.objects.all().delete()

    [problem] = problems()

    assert "2026-000001 is missing from the journal" in problem


def test_verify_finds_a_changed_amount_in_a_locked_period(january):
    lock("2026-01")
    with connection.cursor() as cursor:
        cursor.execute("SET LOCAL session_replication_role = replica")
        cursor.execute("UPDATE accounting_posting SET amount = 1 WHERE purpose = 'unbilled' AND amount > 0")

    found = " ".join(problems())

    assert "does not balance" in found
    assert "locked through 2026-01-31 has changed" in found


def test_the_verify_command_posts_what_waits_and_fails_on_a_damaged_journal(transactional_db, january):
    call_command("verify", stdout=io.StringIO())
    with transaction.atomic(), connection.cursor() as cursor:
        cursor.execute("SET LOCAL session_replication_role = replica")
        cursor.execute("UPDATE accounting_posting SET purpose = 'revenue' WHERE purpose = 'levy'")
    output = io.StringIO()

    with pytest.raises(CommandError, match="not in order"):
        call_command("verify", stdout=output)

    assert "totals for 2026-01-31 differ from its entries" in output.getvalue()


def test_json_csv_and_xlsx_hold_the_same_lines(api, january):
    period = {"date_from": "2026-01-01", "date_to": "2026-02-28"}
    lines = [line for entry in api.all("journal/", **period) for line in entry["lines"]]
    from_csv = csv.DictReader(io.StringIO(api.get("journal.csv", **period).content.decode("utf-8-sig")))
    heading, *rows = load_workbook(io.BytesIO(api.get("journal.xlsx", **period).content)).active.values
    from_xlsx = [dict(zip(heading, row, strict=False)) for row in rows]

    def amounts(rows):
        return [(row["account"], Decimal(str(row["debit"])), Decimal(str(row["credit"]))) for row in rows]

    assert amounts(lines) == amounts(from_csv) == amounts(from_xlsx)
    assert len(lines) == 6


def a_sold_line(month, net, rate):
    return SoldLine(date(2026, month, 1), "energy", Decimal(1), "kWh", net, rate, "energy", "I", None)


def test_a_bill_in_advance_is_revenue_month_by_month():
    lines = [a_sold_line(month, Decimal(100), Decimal(17)) for month in (1, 2)]

    days = sale_postings(Sale("bill", date(2026, 1, 5), Decimal(234), "I", None, lines), first_open_day=date.min)

    assert {str(on): {each.case.purpose: each.amount for each in posted} for on, posted in days.items()} == {
        "2026-01-05": {"receivables": 234, "revenue": -100, "vat": -17, "deferred": -117},
        "2026-02-28": {"deferred": 117, "revenue": -100, "vat": -17},
    }


@given(
    st.lists(
        st.builds(
            a_sold_line,
            st.integers(1, 12),
            st.decimals(-500, 500, places=2),
            st.sampled_from([None, Decimal(22), Decimal("9.5")]),
        )
    ),
    st.dates(date(2026, 1, 1), date(2026, 12, 31)),
    st.integers(1, 12),
)
def test_any_document_balances_on_each_day_keeps_its_vat_and_avoids_locked_days(lines, issue_date, first_open_month):
    rates = {line.vat_rate for line in lines} - {None}
    vat = sum(vat_on(sum(line.net for line in lines if line.vat_rate == rate), rate) for rate in rates)
    sale = Sale("bill", issue_date, sum(line.net for line in lines) + Decimal(vat), "I", None, lines)

    days = sale_postings(sale, first_open_day=date(2026, first_open_month, 1))

    assert all(sum(each.amount for each in posted) == 0 for posted in days.values())
    assert sum(each.amount for posted in days.values() for each in posted if each.case.purpose == "vat") == -vat
    assert min(days).month >= first_open_month
