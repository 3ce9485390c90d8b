"""Several accounts, missing statements, payments that look alike, and the bank's charges."""

from datetime import date
from decimal import Decimal

import pytest
from django.core.management import call_command
from django.urls import reverse

from accounting.journal.chart import Chart
from accounting.journal.posting import post_waiting
from accounting.journal.rules import Case
from accounting.models import Posting
from invoicing.banking import deciding
from invoicing.banking.models import BankAccount, BankLine, BankStatement, CsvLayout
from invoicing.banking.staff_warnings import warnings
from invoicing.receivables.models import Entry
from tests.support.accounts import invoice, still_open
from tests.support.bank import OTHER_PAYER, PAYER, camt, detail, entry, load, mt940, zipped
from tests.support.builders import a_distributor, a_house, a_staff_member

pytestmark = pytest.mark.django_db
CHARGE = '<Chrgs><Rcrd><Amt Ccy="EUR">1.50</Amt><ChrgInclInd>true</ChrgInclInd></Rcrd></Chrgs>'


@pytest.fixture
def bill():
    a_distributor()
    return invoice(a_house(), 100, on="2026-02-03")


def test_a_further_account_is_imported_and_has_its_own_journal_account(bill, tmp_path, client):
    (tmp_path / "bank_accounts.csv").write_text("iban,bic,journal_account\nSI56 2633 0001 2039 086,,1101\n")
    call_command("import_data", tmp_path / "bank_accounts.csv")

    for account in (PAYER, "19100-0000123438"):
        load(camt(entry(30, reference=bill.reference), account=account))
    deciding.reopen(BankLine.objects.get(statement__account=PAYER), decided_by="ana")
    post_waiting()

    postings = Posting.objects.filter(purpose="bank")
    booked = [(Chart().account(Case("bank", each.charge), each.date), each.amount) for each in postings]
    assert booked == [("1101", 30), ("bank", 30), ("1101", -30)]
    call_command("export_data", tmp_path / "out")
    assert f"{PAYER},,1101" in (tmp_path / "out" / "bank_accounts.csv").read_text()
    client.force_login(a_staff_member("accountant"))
    url = reverse("admin:banking_bankaccount_change", args=[BankAccount.objects.get().pk])
    assert PAYER in client.get(url).text


@pytest.mark.parametrize("form", ["camt", "mt940", "csv"])
def test_a_file_with_another_account_or_currency_books_ours_and_lists_the_rest(bill, form):
    columns = {"date": "D", "amount": "Z", "reference": "S", "currency": "V", "own_account": "R"}
    CsvLayout.objects.create(name="Bank", **{f"{name}_column": heading for name, heading in columns.items()})
    line, paid = f":61:260210C30,NTRF{bill.reference}", entry(30, reference=bill.reference)
    row = f"10.2.2026;30;{bill.reference}"
    content = {
        "camt": zipped(
            {"a": camt(paid), "b": camt(paid, account=OTHER_PAYER), "c": camt(paid).replace(b"EUR", b"USD")}
        ),
        "mt940": b"\r\n".join([mt940(line), mt940(line, account=OTHER_PAYER), mt940(line).replace(b"EUR", b"USD")]),
        "csv": f"D;Z;S;V;R\n{row};EUR;\n{row};EUR;{OTHER_PAYER}\n{row};USD;\n".encode(),
    }[form]

    report = load(content)

    listed = " ".join(text for text in report.warnings if "in all 30.00" in text)
    assert (still_open(bill), OTHER_PAYER in listed, "USD" in listed) == ([70], True, True)


def test_an_archive_that_holds_a_payment_in_two_formats_books_it_once(bill):
    files = {"a.xml": camt(entry(30, reference=bill.reference)), "a.sta": mt940(f":61:260210C30,NTRF{bill.reference}")}

    report = load(zipped(files))

    assert (report.booked, report.known, still_open(bill)) == (1, 1, [70])


def a_day(form, number, opening, day):
    if form == "mt940":
        return mt940(f":61:2602{day}C5,NTRF", number=number, opening=opening, closing=opening + 5, on=f"2602{day}")
    content = camt(entry(5, on=f"2026-02-{day}"), code=day, balances=(opening, opening + 5))
    return content.replace(b"<Acct>", f"<LglSeqNb>{number}</LglSeqNb><Acct>".encode())


@pytest.mark.parametrize("form", ["camt", "mt940"])
@pytest.mark.parametrize(
    ("numbers", "cause"), [((1, 2, 3), "Number 1 is followed by 3"), ((0, 0, 0), "opens with 10.00")]
)
def test_a_missing_statement_is_told_until_it_is_imported(bill, form, numbers, cause):
    def at_home():
        return [each.text for each in warnings(today=date(2026, 2, 20)) if "is missing" in each.text]

    assert load(a_day(form, numbers[0], 0, 10)).warnings == []
    [warning] = load(a_day(form, numbers[2], 10, 12)).warnings
    assert (cause in warning, at_home()) == (True, [warning])

    assert (load(a_day(form, numbers[1], 5, 11)).warnings, at_home()) == ([], [])


@pytest.mark.parametrize("kind", ["053", "054"])
@pytest.mark.parametrize(
    ("before", "mark"),
    [
        ("<Acct>", "<StmtPgntn><PgNb>{}</PgNb></StmtPgntn>"),
        ('<Amt Ccy="EUR">30', "<NtryRef>{}</NtryRef>"),
        ("</Refs>", "<UETR>0000000{}-0000-4000-8000-000000000000</UETR>"),
    ],
)
def test_two_payments_alike_but_for_one_mark_are_both_booked_and_only_once(bill, kind, before, mark):
    content = camt(entry(30, reference=bill.reference, bank="B"), kind=kind).decode()

    for number in (1, 2, 2):
        load(content.replace(before, mark.format(number) + before, 1).encode())

    assert (still_open(bill), BankLine.objects.count()) == ([40], 2)


def test_two_payments_on_two_pages_of_an_mt940_statement_are_both_booked(bill):
    for page in (1, 2):
        load(
            mt940(f":61:260210C30,NTRF{bill.reference}", number=f"7/{page}", opening=30 * page - 30, closing=30 * page)
        )

    assert still_open(bill) == [40]


def test_entries_that_are_numbered_anew_in_a_longer_download_are_not_booked_again(bill):
    def numbered(*entries):
        return camt(*(each.replace("<Ntry>", f"<Ntry><NtryRef>{n}</NtryRef>") for n, each in enumerate(entries, 1)))

    paid = entry(30, reference=bill.reference)
    load(numbered(paid))
    load(numbered(entry(-1, on="2026-02-09"), paid))

    assert still_open(bill) == [70]


def test_a_statement_that_the_first_release_read_differently_is_known(bill):
    BankStatement.objects.create(digest="old", format="mt940", code="7/1", opening=0, closing=30, mismatch=0)

    assert load(mt940(":61:260210C30,NTRFNONREF", bill.reference, closing=30)).known == 1


@pytest.mark.parametrize("form", ["stated", "instructed", "batch", "mt940", "csv"])
def test_a_charge_that_the_bank_took_is_not_the_customers_debt(bill, form):
    CsvLayout.objects.create(name="Bank", date_column="D", amount_column="Z", reference_column="S", charge_column="P")
    batch = entry("98.50", detail(60, bill.reference), detail(40, bill.reference))
    content = {
        "stated": camt(entry("98.50", reference=bill.reference).replace("<NtryDtls>", CHARGE + "<NtryDtls>")),
        "instructed": camt(entry("98.50", reference=bill.reference, original=100)),
        "batch": camt(batch.replace("<NtryDtls>", CHARGE + "<NtryDtls>")),
        "mt940": mt940(":61:260210C98,50NTRFNONREF", f":86:{bill.reference} /CHGS/EUR1,50/"),
        "csv": f"D;Z;S;P\n10.2.2026;98,50;{bill.reference};1,50\n".encode(),
    }[form]

    load(content)

    assert (still_open(bill), sum(BankLine.objects.values_list("amount", flat=True))) == ([0], Decimal("98.50"))


def test_a_charge_that_was_not_taken_from_the_payment_gives_no_credit(bill):
    load(camt(entry(100, reference=bill.reference).replace("<NtryDtls>", CHARGE + "<NtryDtls>")))

    assert Entry.objects.get(kind="payment").amount == -100


def test_a_return_with_a_charge_reopens_only_what_was_paid(bill):
    returned = entry("-101.50", reference=bill.reference, returned="AM04", on="2026-02-12")

    load(camt(entry(100, reference=bill.reference), returned.replace("<NtryDtls>", CHARGE + "<NtryDtls>")))

    assert (still_open(bill), Entry.objects.get(kind="reversal").amount) == ([100], 100)
