from decimal import Decimal

import pytest

from accounting.journal import reports
from accounting.journal.locking import lock_period
from accounting.journal.posting import post_waiting
from heatbilling.core.periods import Month
from invoicing.documents.letters import letter_pdf
from invoicing.issuing.cancelling import cancel_document
from invoicing.issuing.payments import reverse_entry, reverse_payment
from invoicing.models import Letter
from invoicing.receivables.accounts import balance
from invoicing.receivables.models import Entry
from recovery.allowances import AGES, book_allowance
from recovery.case_debts import balance_of
from recovery.cases import last_days, open_insolvency
from recovery.collected import collected_months
from recovery.confirmations import record_reply, send_confirmations
from recovery.losses import write_off_debts
from recovery.vat import reclaim_vat
from tests.support.accounts import cancel, corrected, invoice, pay, still_open
from tests.support.builders import a_customer, a_house, day
from tests.support.recovery import advance, enforce, pay_case, refused, text_of


def write_off(bill, amount, on, with_vat=True):
    write_off_debts(amounts={bill.entry.pk: Decimal(amount)}, on=day(on), reason="Lost", with_vat=with_vat)


def vat_in(month):
    """The VAT summary's base and VAT, which the book of invoices must agree with."""
    post_waiting()
    days = Month.parse(month).first_day, Month.parse(month).last_day
    rows = [(row["net"], row["vat"]) for row in reports.vat_by_rate(*days) if row["vat_rate"]]
    book = reports.invoice_book(list(reports.with_sales(reports.entries_between(*days))))
    assert sum(row["vat"] for row in book) == sum(vat for _net, vat in rows)
    assert reports.reconcile(days[1]).difference == 0
    return rows[0] if rows else (0, 0)


def posted(purpose, month):
    post_waiting()
    rows = reports.account_totals(Month.parse(month).first_day, Month.parse(month).last_day)
    return sum(row["debit"] - row["credit"] for row in rows if row["purpose"] == purpose)


@pytest.fixture
def failed(house, bill):
    return advance(enforce(house, "2025-04-30"), filed="2025-05-02", granted="2025-05-05", failed="2025-06-02")


def test_vat_is_not_reclaimed_without_a_failed_enforcement_and_then_nothing_is_written_off(house, bill):
    advance(enforce(house, "2025-04-30"), filed="2025-05-02", granted="2025-05-05")

    with refused("no_vat_to_reclaim"):
        write_off(bill, 1220, "2025-06-10")

    assert still_open(bill) == [1220]


def test_debts_are_written_off_only_as_they_were_seen(house, bill):
    other = invoice(a_house(), 5, on="2025-02-03")
    pay(house, 20, "2025-03-01")
    seen = {bill.entry.pk: Decimal(1220), other.entry.pk: Decimal(5)}
    with refused("debt_changed"):
        write_off_debts(amounts=seen, on=day("2025-06-10"), reason="Lost")

    write_off_debts(amounts=seen | {bill.entry.pk: Decimal(1200)}, on=day("2025-06-10"), reason="Lost")

    assert (still_open(bill, other), posted("write_off", "2025-06"), vat_in("2025-06")) == ([0, 0], 1205, (0, 0))


def test_vat_is_reclaimed_on_what_is_lost_and_owed_again_on_a_later_receipt(house, bill, failed):
    pay_case(failed, 244, "2025-05-20")
    write_off(bill, 976, "2025-06-10")
    assert (vat_in("2025-06"), posted("write_off", "2025-06")) == ((-800, -176), 800)
    with refused("no_vat_to_reclaim"):
        reclaim_vat(entry_ids=[bill.entry.pk], on=day("2025-06-11"))

    payment = pay_case(failed, 122, "2025-08-05")

    assert (vat_in("2025-08"), balance(house.customer)) == ((100, 22), 0)
    assert (balance_of(failed).recovered, balance_of(failed).written_off) == (366, 854)
    reverse_payment(payment, date=day("2025-09-01"), reason="Returned")
    write_off(bill, 122, "2025-09-02", with_vat=False)
    assert vat_in("2025-09") == (-100, -22)


def test_a_receipt_that_is_dated_before_the_write_off_leaves_no_credit(house, bill, failed):
    write_off(bill, 1220, "2025-06-10")

    pay_case(failed, 122, "2025-06-08")

    assert (vat_in("2025-06"), balance(house.customer)) == ((-900, -198), 0)


@pytest.mark.parametrize(("event", "left"), [("reversal", 220), ("cancellation", 0), ("correction", 0)])
def test_vat_never_comes_back_twice(house, bill, failed, event, left):
    """The invoice owed 220.00. What is left of that follows what the customer can still be asked for."""
    write_off(bill, 1220, "2025-06-10")
    if event == "reversal":
        reverse_entry(Entry.objects.get(kind="write_off"), date=day("2025-07-07"), reason="Found")
    elif event == "cancellation":
        cancel_document(bill, issue_date=day("2025-07-07"), reason="Wrong")
    else:
        invoice(house, on="2025-07-07", lines=corrected(bill, 600))

    assert sum(vat_in(f"2025-{month:02}")[1] for month in range(1, 9)) == left


def test_a_relief_in_a_locked_period_is_posted_on_the_first_open_day(house, bill):
    case = open_insolvency(customer=house.customer, opened_on=day("2025-04-30"), today=day("2025-05-02"))
    advance(case, filed="2025-05-02", granted="2025-06-02")
    lock_period(month=Month(2025, 6), today=day("2025-07-10"))

    write_off(bill, 1220, "2025-06-30")

    assert (vat_in("2025-06"), vat_in("2025-07")) == ((0, 0), (-1000, -220))
    with refused("vat_reclaimed"):
        advance(case, withdrawn="2025-07-10")


def test_the_journal_gets_the_change_of_the_allowance(house, bill):
    invoice(house, 200, on="2025-11-03")
    percents = dict(zip(AGES, map(Decimal, [0, 10, 20, 50, 100]), strict=True))

    # 43 and 316 days old.
    assert book_allowance(on=day("2025-12-31"), percents=percents).amount == 20 + 610
    pay(house, 1220, "2026-01-10")
    book_allowance(on=day("2026-03-31"), percents=percents)

    assert [posted("allowance", month) for month in ("2025-12", "2026-03")] == [-630, 530]
    assert posted("impairment", "2025-12") == 630
    with refused("later_allowance"):
        book_allowance(on=day("2025-12-31"), percents=percents)


def test_a_confirmation_states_the_items_of_its_day_and_a_signed_reply_restarts_limitation(house, bill):
    pay(house, 220, "2025-12-30"), pay(house, 100, "2026-01-05")
    settled, days = a_customer(kind="company"), {"as_at": day("2025-12-31"), "on": day("2026-01-10")}

    [sent] = send_confirmations(**days)

    assert "1,000.00" in text_of(letter_pdf(Letter.objects.get()))
    with refused("no_recipients"):
        send_confirmations(**days)
    assert [each.balance for each in send_confirmations(**days, customer_ids=[settled.pk])] == [0]
    record_reply(confirmation=sent, answer="signed", on=day("2026-02-02"))
    assert last_days(None) == {bill.entry.pk: day("2027-02-02")}
    record_reply(confirmation=sent, answer="differs", on=day("2026-02-02"), their_balance=Decimal(900))
    assert last_days(None) == {bill.entry.pk: day("2026-12-31")}


def test_each_month_shows_what_has_been_collected_of_it(house, bill):
    cancel(invoice(house, 500, on="2025-03-03"), "2025-03-03")
    invoice(house, 100, on="2025-03-03")
    pay(house, 305, "2025-04-01")

    months = collected_months(today=day("2025-06-01"))

    assert [(each.billed, each.collected, each.percent) for each in months] == [(1220, 305, 25), (100, 0, 0)]
