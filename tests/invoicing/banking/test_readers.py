import io
import json
from decimal import Decimal

import pytest
from django.core.management import CommandError, call_command

from heatbilling.core.errors import Refused
from invoicing.banking.models import CsvLayout
from invoicing.banking.readers.files import read_statements
from invoicing.banking.readers.tables import UnknownLayout
from tests.support.bank import camt, detail, entry
from tests.support.environment import shared_path


def listed(path):
    output = io.StringIO()
    call_command("import_statement", path, "--dry-run", "--format", "json", stdout=output, stderr=io.StringIO())
    return json.loads(output.getvalue())["transactions"]


def sums(transactions):
    amounts = [Decimal(each["amount"]) for each in transactions]
    return sum(amount for amount in amounts if amount > 0), -sum(amount for amount in amounts if amount < 0)


def sample(name):
    return read_statements(shared_path(f"formats/bank/{name}").read_bytes())


def test_every_camt_sample_gives_its_totals_and_says_whether_it_balances():
    expected = json.loads(shared_path("formats/bank/camt-totals.json").read_text())
    paths = sorted(shared_path("formats/bank/camt").iterdir())
    assert {path.name for path in paths} == set(expected)
    for path in paths:
        totals = expected[path.name]
        assert sums(listed(path)) == (Decimal(totals["credit_sum"]), Decimal(totals["debit_sum"])), path.name
        if totals["balances_reconcile"]:
            assert [not each.mismatch for each in sample(f"camt/{path.name}")] == totals["balances_reconcile"]


@pytest.mark.parametrize(
    ("name", "count", "money_in", "money_out"),
    [
        ("jejik-abnamro", 10, "0", "345.93"),
        ("jejik-ing", 7, "4.68", "50.27"),
        ("mBank-mt940", 3, "0.03", "0"),
        ("self-provided-raiffeisen-cmi", 7, "2066637", "3078850.50"),
    ],
)
def test_an_mt940_sample_gives_its_totals(name, count, money_in, money_out):
    transactions = listed(shared_path(f"formats/bank/mt940/{name}.sta"))

    assert (len(transactions), *sums(transactions)) == (count, Decimal(money_in), Decimal(money_out))


def test_mt940_statements_with_reversed_credits_balance():
    statements = sample("mt940/betterplace-sepa_mt9401.sta")

    assert [statement.mismatch for statement in statements] == [0] * 26
    payment = statements[1].transactions[0]
    assert (payment.account, payment.name[:14]) == ("DE42100100100043921105", "Richter Renate")


def test_a_dos_code_page_in_mt940_is_recognised():
    assert "összevont" in sample("mt940/self-provided-raiffeisen-cmi.sta")[0].transactions[0].text


def test_a_returned_debit_names_its_debtor_and_the_amount_before_charges():
    [returned] = sample("camt/hbci4java-returned-direct-debit.xml")[0].transactions

    assert (returned.is_reversal, returned.amount, returned.original_amount) == (True, -53, 50)
    assert (returned.name, returned.mandate_code) == ("Sven Schuldner", "TEST1234")


def test_a_batch_is_listed_payment_by_payment():
    first, second = listed(shared_path("formats/bank/camt/viafintech-054-valid_example.xml"))[:2]

    assert first == {
        "date": "2016-04-10",
        "amount": "15.00",
        "currency": "CHF",
        "reference": "Mitteilung 132",
        "name": "Rutschmann Pia",
    }
    assert second["amount"] == "9.00"


def test_a_batch_whose_parts_do_not_add_up_stays_one_sum():
    [statement] = read_statements(camt(entry(29, detail(10, "A"), detail(20, "B"))))

    assert [(each.amount, each.is_lump_sum) for each in statement.transactions] == [(29, True)]


def test_an_entry_that_is_not_booked_yet_is_left_out_and_counted():
    [statement] = read_statements(camt(entry(5, status="PDNG"), entry(7)))

    assert (statement.pending, [each.amount for each in statement.transactions]) == (1, [7])


@pytest.mark.django_db
@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b" ", "empty"),
        (b"<Document/>", "holds no camt"),
        (b'<!DOCTYPE a [<!ENTITY e "x">]>' + camt(), "DOCTYPE"),
        (camt(entry(5)).replace(b">5<", b">NaN<"), "Amt is missing"),
        (camt(entry(5)).replace(b"CRDT", b""), "CdtDbtInd is missing"),
        (camt(entry(5, on="2026-02-30")), "BookgDt is missing"),
        (camt(entry(5))[:-30], "not well-formed"),
        (b":20:A\n:25:1\n:60F:C260210EUR0,\n:61:260210C5,NTRFNONREF\n", "incomplete"),
        (b":20:A\n:25:1\n:60F:C260210EUR0,\n:61:rubbish\n:62F:C260210EUR0,\n", "cannot be read"),
        (b"%PDF-1.7\0\1\2 and so on", "neither a text file"),
    ],
    ids=range(10),
)
def test_a_bad_file_fails_the_command_with_its_name_and_cause(tmp_path, content, cause):
    (tmp_path / "bad").write_bytes(content)

    with pytest.raises(CommandError, match=f"bad: .*{cause}"):
        listed(tmp_path / "bad")


EXPORT = (
    "Promet na računu\n\nDatum knjiženja;Plačnik;V dobro;V breme;Sklic\n"
    "3. 2. 2026;Žiga Čop;1.234,50;;SI12 20260000019\n04.02.2026;Banka;;2,10;\nSkupaj;;1.234,50;2,10;\n"
)


def a_layout(**fields):
    columns = {"date_column": "Datum knjiženja", "amount_column": "V dobro", "out_column": "V breme"}
    return CsvLayout.objects.create(name="Bank", name_column="Plačnik", **(columns | fields))


def test_a_csv_file_is_read_by_its_saved_layout(db):
    a_layout(reference_column="Sklic")

    [statement] = read_statements(EXPORT.encode("cp1250"))

    assert [(str(each.date), str(each.amount), each.name, each.reference) for each in statement.transactions] == [
        ("2026-02-03", "1234.50", "Žiga Čop", "SI12 20260000019"),
        ("2026-02-04", "-2.10", "Banka", ""),
    ]


def test_a_mark_gives_the_direction_of_amounts_without_a_sign(db):
    columns = {"date_column": "Day", "amount_column": "Sum", "direction_column": "CD", "credit_mark": "C"}
    CsvLayout.objects.create(name="Bank", decimal_mark=".", **columns)

    [statement] = read_statements(b'Day,Sum,CD\n2026-02-03,"1,000.25",c\n2026-02-03,4.00,D\n')

    assert [str(each.amount) for each in statement.transactions] == ["1000.25", "-4.00"]


def test_a_csv_file_without_a_layout_is_refused_with_its_headings(db):
    with pytest.raises(UnknownLayout, match="Datum knjiženja, Plačnik, V dobro"):
        read_statements(EXPORT.encode())


def test_an_amount_with_the_other_decimal_mark_is_refused_with_its_row(db):
    a_layout()

    with pytest.raises(Refused, match=r"Row 5: “2\.10” is not an amount"):
        read_statements(EXPORT.replace("2,10", "2.10").encode())


def test_mt940_keeps_the_reference_that_stands_beside_the_message():
    details = ":86:/ROC/SI12 20260000019/REMI/Ogrevanje"
    content = f":20:A\n:25:1\n:60F:C260210EUR0,\n:61:260210C5,NTRFNONREF\n{details}\n:62F:C260210EUR5,\n"

    for line_end in ("\n", "\r\n", "\r"):
        [statement] = read_statements(content.replace("\n", line_end).encode())
        assert statement.transactions[0].text == "SI12 20260000019 Ogrevanje"


def test_a_minus_may_follow_the_amount_and_a_dated_row_without_one_is_counted(db):
    CsvLayout.objects.create(name="Bank", date_column="Dan", amount_column="Znesek")

    [statement] = read_statements(b"Dan;Znesek\n03.02.2026;2,10-\n04.02.2026;\n")

    assert ([str(each.amount) for each in statement.transactions], statement.pending) == (["-2.10"], 1)
