import io
from concurrent.futures import ThreadPoolExecutor

import pytest
from django.core.management import call_command
from django.db import connection
from django.test.utils import CaptureQueriesContext

from heatbilling.core.errors import Refused
from invoicing.banking import deciding
from invoicing.banking.models import BankLine, BankStatement, CsvLayout
from invoicing.banking.suggestions import suggest
from invoicing.receivables.accounts import balance
from invoicing.receivables.models import Entry
from tests.support.accounts import invoice, pay, still_open
from tests.support.bank import OTHER_PAYER, OURS, PAYER, camt, detail, entry, load, mt940
from tests.support.builders import a_customer, a_distributor, a_house

pytestmark = pytest.mark.django_db


@pytest.fixture
def bill():
    a_distributor()
    return invoice(a_house(customer=a_customer(name="Žiga Čop")), 100, on="2026-02-03")


def another_bill(net=100, **customer):
    return invoice(a_house(customer=a_customer(**customer)), net, on="2026-02-03")


def doubts():
    return list(BankLine.objects.filter(status="waiting").order_by("pk").values_list("doubt", flat=True))


@pytest.mark.parametrize(
    "fields",
    [
        {"reference": "SI12{digits}"},
        {"reference": "si12 {digits}"},
        {"reference": "SI00 2026-000001"},
        {"text": "{digits}"},
        {"text": "Ogrevanje januar, sklic SI12{digits}, hvala"},
        {"text": "Plačilo računa 2026-000001."},
    ],
)
def test_a_payment_goes_to_the_bill_that_it_names(bill, fields):
    earlier_due = invoice(bill.contract, 100, on="2026-02-03", due_days=1)

    report = load(camt(entry(100, **{key: text.format(digits=bill.reference[4:]) for key, text in fields.items()})))

    assert (report.booked, still_open(bill, earlier_due)) == (1, [0, 100])


@pytest.mark.parametrize(
    "fields", [{"text": "Naše naročilo 2026-000001"}, {"text": "2026-000001"}, {"reference": "SI00 2026-000001"}]
)
def test_a_number_without_a_check_digit_and_with_nothing_to_confirm_it_waits(bill, fields):
    load(camt(entry(77, **fields)))

    assert (doubts(), still_open(bill)) == (["mentioned"], [100])


def test_a_payment_that_names_two_bills_and_is_not_their_sum_waits(bill):
    load(camt(entry(190, text=f"{bill.reference} in {another_bill().reference}")))

    assert doubts() == ["several"]


def test_an_account_that_paid_before_is_matched_by_the_amount(bill):
    load(camt(entry(100, reference=bill.reference, account=PAYER)))
    small, large = invoice(bill.contract, 40, on="2026-03-03"), invoice(bill.contract, 60, on="2026-03-03")

    load(camt(entry(60, account=PAYER, on="2026-03-10")))

    assert still_open(small, large) == [40, 0]


def test_a_known_payer_may_pay_the_whole_debt_at_once(bill):
    first = another_bill(30, iban=PAYER)
    second = invoice(first.contract, 45, on="2026-02-04")

    load(camt(entry(75, account=PAYER)))

    assert still_open(first, second) == [0, 0]


def test_a_known_payer_with_two_bills_of_that_amount_or_none_waits(bill):
    first = another_bill(30, iban=PAYER)
    invoice(first.contract, 30, on="2026-02-04")

    load(camt(entry(30, account=PAYER), entry(31, account=PAYER)))

    assert (doubts(), balance(first.customer)) == (["several", "amount"], 60)


def test_a_reference_short_of_a_digit_waits_with_its_bill_ranked_first(bill):
    namesake, stranger = another_bill(55, name="Čop Žiga"), another_bill(100)

    load(camt(entry(100, reference=bill.reference[:9] + bill.reference[10:], name="COP ZIGA")))

    line = BankLine.objects.get()
    assert (line.doubt, still_open(bill)) == ("mistyped", [100])
    assert [each.debt.document for each in suggest([line])[line.pk]] == [bill, namesake, stranger]


def test_the_same_file_twice_books_once_while_identical_payments_in_a_batch_stay_two(bill):
    content = camt(entry(60, detail(30, bill.reference), detail(30, bill.reference), bank="B1"))

    first, second = load(content), load(content)

    assert (first.booked, second.booked, second.known, still_open(bill)) == (2, 0, 2, [40])


@pytest.mark.parametrize("bank", ["", "SAME"])
def test_overlapping_statements_book_only_what_is_new(bill, bank):
    def on(day):
        return entry(10, reference=bill.reference, on=f"2026-02-{day}", bank=bank)

    load(camt(on(10), on(11), code="1"))
    report = load(camt(on(11), on(11), on(12), code="2"))

    assert (report.known, report.booked, still_open(bill)) == (1, 2, [60])


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("form", ["listed", "one by one", "lump sum", "bare", "mt940", "csv"])
def test_a_notice_and_its_statement_book_once_in_either_order(bill, order, form):
    CsvLayout.objects.create(name="Bank", date_column="Dan", amount_column="Znesek", reference_column="Sklic")
    parts = [detail(30, bill.reference, name="Žiga Čop", account=PAYER)] * 2
    statement = {
        "listed": camt(entry(60, *parts, bank="B1")),
        "one by one": camt(*(entry(30, reference=bill.reference, bank=code) for code in "XY")),
        "lump sum": camt(entry(60, count=2)),
        "bare": camt(entry(60, bank="B1")),
        "mt940": mt940(*[":61:2602100210C30,NTRFNONREF", f":86:ZIGA COP {bill.reference}"] * 2),
        "csv": ("Dan;Znesek;Sklic\n" + f"10.2.2026;30,00;{bill.reference}\n" * 2).encode(),
    }[form]

    for content in [camt(entry(60, *parts, bank="B1"), kind="054"), statement][::order]:
        load(content)

    assert (still_open(bill), doubts()) == ([40], [])


def test_a_notice_completes_a_payment_that_its_statement_gave_without_details(bill):
    load(camt(entry(100, bank="B1")))
    load(camt(entry(100, bank="B1", reference=bill.reference), kind="054"))

    assert (still_open(bill), BankLine.objects.count()) == ([0], 1)


def test_identical_payments_in_two_notices_are_two_if_the_bank_tells_them_apart(bill):
    for code in "AB":
        load(camt(entry(30, reference=bill.reference, bank=code), kind="054", code=code))
    load(camt(*(entry(30, reference=bill.reference, bank=code) for code in "BA")))

    assert (still_open(bill), doubts()) == ([40], [])


def test_identical_payments_in_two_notices_wait_if_nothing_tells_them_apart(bill):
    for code in "AB":
        load(camt(entry(30, reference=bill.reference), kind="054", code=code))

    assert (still_open(bill), doubts()) == ([70], ["repeated"])


def test_different_payments_under_one_bank_identifier_are_both_booked(bill):
    other = another_bill()

    load(camt(entry(100, reference=bill.reference, bank="1"), kind="054"))
    load(camt(entry(100, reference=other.reference, bank="1")))

    assert still_open(bill, other) == [0, 0]


def test_a_transfer_that_was_booked_by_hand_waits(bill):
    pay(bill.contract, 100, "2026-02-10", naming=bill)

    load(camt(entry(100, reference=bill.reference)))

    assert (doubts(), balance(bill.customer)) == (["repeated"], 0)


def test_a_reversal_reopens_the_bill_from_its_date_and_only_once(bill):
    reversal = entry(-100, reference=bill.reference, reversal=True, on="2026-02-12")
    load(camt(entry(100, reference=bill.reference)))

    reports = [load(camt(reversal, kind="054")), load(camt(reversal))]

    assert [report.reversed for report in reports] == [1, 0]
    assert (still_open(bill, on="2026-02-11"), still_open(bill), doubts()) == ([0], [100], [])


def test_a_debit_returned_with_charges_reopens_the_bill_by_what_was_paid(bill):
    paid = entry(100, reference=bill.reference, mandate="M-1", account=PAYER)

    load(camt(paid, entry(-103, mandate="M-1", returned="AM04", original=100, on="2026-02-12")))

    assert (still_open(bill), Entry.objects.get(kind="reversal").note) == ([100], "Returned by the bank AM04")


def test_an_mt940_reversal_reopens_the_bill(bill):
    load(
        mt940(
            ":61:260210C100,NTRFNONREF", f":86:{bill.reference}", ":61:260211RC100,NTRFNONREF", f":86:{bill.reference}"
        )
    )

    assert (still_open(bill), Entry.objects.count(), doubts()) == ([100], 3, [])


def test_a_return_that_shares_only_an_amount_with_a_payment_waits(bill):
    load(camt(entry(100, reference=bill.reference, account=PAYER)))

    load(camt(entry(-100, account=OTHER_PAYER, returned="AM04", on="2026-02-12")))

    assert (still_open(bill), doubts()) == ([0], ["no_original"])


def test_a_payment_returned_while_it_waits_leaves_the_queue(bill):
    load(camt(entry(9, account=PAYER), entry(-9, account=PAYER, reversal=True)))

    assert set(BankLine.objects.values_list("status", flat=True)) == {"returned"}


def test_ordinary_money_out_books_nothing(bill):
    report = load(camt(entry(-100, text="Premog")))

    assert (report.other, doubts(), still_open(bill)) == (1, [], [100])


@pytest.mark.parametrize(
    ("account", "wrong", "cause"),
    [
        (PAYER, {}, f"for the account {PAYER}"),
        (OURS, {"on": "2027-06-01"}, "cannot be right"),
    ],
)
def test_a_statement_that_cannot_be_ours_is_refused_whole(bill, account, wrong, cause):
    with pytest.raises(Refused, match=cause):
        load(camt(entry(100, reference=bill.reference), entry(5, **wrong), account=account))

    assert (BankStatement.objects.count(), still_open(bill)) == (0, [100])


def test_a_statement_with_nothing_in_our_currency_is_refused(bill):
    with pytest.raises(Refused, match="amounts in CHF"):
        load(camt(entry(5, currency="CHF")))


def test_the_domestic_form_of_our_account_is_ours(bill):
    assert load(camt(entry(100, reference=bill.reference), account="19100-0000123438")).booked == 1


def test_the_command_books_and_reports_a_balance_that_does_not_follow(bill, tmp_path):
    (tmp_path / "s.xml").write_bytes(camt(entry(100, reference=bill.reference), balances=(50, 160)))
    output, errors = io.StringIO(), io.StringIO()

    call_command("import_statement", tmp_path / "s.xml", "--dry-run", stdout=io.StringIO(), stderr=io.StringIO())
    assert (still_open(bill), BankLine.objects.count()) == ([100], 0)
    call_command("import_statement", tmp_path / "s.xml", stdout=output, stderr=errors)

    assert (output.getvalue(), still_open(bill)) == ("Payments booked: 1 (100.00)\n", [0])
    assert "differs from its entries by 10.00" in errors.getvalue()


def test_a_sum_is_split_between_customers_and_can_be_undone(bill):
    other = another_bill(50)
    load(camt(entry(150, count=2)))
    line = BankLine.objects.get()

    deciding.assign(line, customer=bill.customer, amount=bill.total.amount, decided_by="ana")
    with pytest.raises(Refused, match=r"at most 50\.00"):
        deciding.assign(line, customer=other.customer, amount=bill.total.amount, decided_by="ana")
    deciding.assign(line, customer=other.customer, decided_by="ana")
    assert (still_open(bill, other), doubts()) == ([0, 0], [])
    with pytest.raises(Refused, match="dealt with already"):
        deciding.assign(line, customer=other.customer, decided_by="eva")

    deciding.reopen(line, decided_by="ana")
    assert (still_open(bill, other), doubts(), deciding.unassigned(line)) == ([100, 50], ["undone"], 150)


def test_a_longer_statement_takes_no_more_queries(bill):
    def queries(count, day):
        entries = [entry(1, reference=bill.reference, on=day), entry(2, name="Nekdo", account=PAYER, on=day)]
        with CaptureQueriesContext(connection) as captured:
            load(camt(*entries * count, *[entry(-3, text="Premog", on=day)] * count))
        return len(captured)

    assert queries(30, "2026-02-10") <= queries(1, "2026-02-11")


@pytest.mark.django_db(transaction=True)
def test_two_people_importing_the_same_payment_at_once_book_it_once(bill):
    def import_as(kind):
        try:
            return load(camt(entry(40, reference=bill.reference), kind=kind)).booked
        finally:
            connection.close()

    with ThreadPoolExecutor(2) as pool:
        assert sorted(pool.map(import_as, ["053", "054"])) == [0, 1]
    assert still_open(bill) == [60]
