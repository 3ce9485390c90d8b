from datetime import UTC, date, datetime

import pytest
from django.core.exceptions import ValidationError
from lxml import etree

from heatbilling.core.errors import Refused
from invoicing.banking.debit_files import create_debit_file, give_up_collecting, propose, withdraw_debit_file
from invoicing.banking.models import BankLine
from invoicing.banking.pain008 import pain008_of
from invoicing.banking.staff_warnings import warnings
from invoicing.receivables.models import Collection, Mandate
from invoicing.receivables.statements import statement_of
from recovery.reminders import propose_reminders
from tests.support.accounts import invoice, nets, pay, still_open
from tests.support.bank import PAYER, a_mandate, camt, detail, entry, load, mt940, pain002
from tests.support.builders import a_distributor, a_house
from tests.support.complaints import a_complaint
from tests.support.environment import shared_path

pytestmark = pytest.mark.django_db
TODAY, DUE_BY = date(2026, 2, 10), date(2026, 2, 24)


@pytest.fixture(autouse=True)
def distributor():
    return a_distributor(creditor_id="DE98ZZZ09999999999")


def a_debited_bill(net=100, on="2026-02-03", **mandate):
    contract = a_house()
    a_mandate(contract.customer, **mandate)
    return invoice(contract, net, on=on)


def a_file(version="08"):
    return create_debit_file(due_by=DUE_BY, now=datetime(2026, 2, 10, 9, tzinfo=UTC), version=version)


def texts(file, path):
    return [found.text for found in etree.fromstring(pain008_of(file)).iterfind(".//{*}" + path.replace("/", "/{*}"))]


@pytest.mark.parametrize(
    ("mandate", "collected"),
    [
        ({}, True),
        ({"signed_on": "2026-02-04"}, False),
        ({"ended_on": "2026-02-18"}, False),
        ({"signed_on": "2023-01-31"}, False),
    ],
)
def test_a_bill_says_not_to_pay_only_under_a_mandate_in_force(mandate, collected):
    assert a_debited_bill(**mandate).particulars["account"].get("direct_debit", False) == collected


def test_a_mandate_for_one_contract_leaves_the_customers_other_bills_alone():
    contract = a_house()
    a_mandate(contract.customer, contract=contract)

    assert (
        not invoice(a_house(customer=contract.customer), 100, on="2026-02-03")
        .particulars["account"]
        .get("direct_debit")
    )


@pytest.mark.parametrize("version", ["02", "08"])
def test_the_file_is_valid_and_carries_each_bills_reference(version):
    bills = [a_debited_bill(100, bic="LJBASI2X"), a_debited_bill("19.99", holder="Čop & <sin>", on="2026-02-06")]
    schema = etree.XMLSchema(etree.parse(shared_path(f"formats/bank/xsd/pain.008.001.{version}.xsd")))

    file = a_file(version)

    schema.assertValid(etree.fromstring(pain008_of(file)))
    assert texts(file, "Strd/CdtrRefInf/Ref") == [bill.reference for bill in bills]
    assert texts(file, "CtrlSum") == ["119.99", "100.00", "19.99"]
    assert texts(file, "Dbtr/Nm") == ["Durda Zagar-Cosic", "Cop + sin"]
    # The second bill is due on a Saturday.
    assert texts(file, "ReqdColltnDt") == ["2026-02-18", "2026-02-23"]


def test_only_what_is_still_open_and_undisputed_is_collected_and_only_once():
    part_paid, paid, disputed = a_debited_bill(), a_debited_bill(), a_debited_bill()
    pay(part_paid.contract, 30, "2026-02-05")
    pay(paid.contract, 100, "2026-02-05")
    a_complaint(disputed, 10, "2026-02-05")

    assert texts(a_file(), "InstdAmt") == ["70.00"]
    with pytest.raises(Refused, match="nothing to collect"):
        a_file()


def test_a_mandate_that_ends_after_the_bill_is_not_used_and_staff_are_told():
    bill = a_debited_bill()
    Mandate.objects.update(ended_on=TODAY)

    proposal = propose(due_by=DUE_BY, today=TODAY)

    assert (proposal.collect, [each.document for each in proposal.without_mandate]) == ([], [bill])
    assert len(list(warnings(today=DUE_BY))) == 1
    assert (give_up_collecting(due_by=DUE_BY, today=TODAY), list(warnings(today=DUE_BY))) == (1, [])


def test_a_withdrawn_file_frees_its_bills():
    a_debited_bill()
    first = a_file()

    withdraw_debit_file(first, today=TODAY)

    assert a_file().total == 100
    with pytest.raises(Refused, match="withdrawn"):
        pain008_of(first)


def test_one_sum_credited_for_a_file_settles_its_bills_and_a_return_reopens_one():
    first, second = a_debited_bill(), a_debited_bill()
    file = a_file()
    [block] = texts(file, "PmtInfId")

    load(camt(entry(200, batch=block, count=2, on="2026-02-18")))
    load(camt(entry(200, detail(100, first.reference), detail(100, second.reference), on="2026-02-18"), kind="054"))
    assert (still_open(first, second), first.customer.entries.count()) == ([0, 0], 2)
    load(camt(entry(-100, end_to_end=second.reference, returned="AM04", on="2026-02-20")))

    assert still_open(first, second) == [0, 100]
    with pytest.raises(Refused, match="already collected"):
        withdraw_debit_file(file, today=TODAY)


def test_a_second_mandate_for_the_same_bills_is_refused():
    customer = a_debited_bill().customer

    with pytest.raises(ValidationError, match="already have a mandate"):
        Mandate(code="M-2", customer=customer, iban=PAYER, signed_on=TODAY).full_clean()


def test_a_bill_that_we_collect_late_earns_neither_interest_nor_a_reminder():
    bill = a_debited_bill(1000)
    assert (propose_reminders(on=date(2026, 3, 10)), statement_of(bill.customer, on=date(2026, 3, 10)).interest) == (
        [],
        0,
    )
    create_debit_file(due_by=DUE_BY, now=datetime(2026, 3, 10, 9, tzinfo=UTC), version="08")
    assert propose_reminders(on=date(2026, 3, 11)) == []

    load(camt(entry(1000, reference=bill.reference, on="2026-03-11")))

    assert nets(invoice(bill.contract, 100, on="2026-04-03")) == []


def test_after_a_late_debit_is_returned_interest_runs_from_the_day_after_collecting():
    bill = a_debited_bill(1000)
    create_debit_file(due_by=DUE_BY, now=datetime(2026, 3, 10, 9, tzinfo=UTC), version="08")
    load(camt(entry(1000, reference=bill.reference, on="2026-03-11")))
    load(camt(entry(-1000, end_to_end=bill.reference, returned="AM04", on="2026-03-13")))
    assert [len(propose_reminders(on=date(2026, 3, day))) for day in (20, 21)] == [0, 1]

    pay(bill.contract, 1000, "2026-03-21")

    # 12 to 21 March: 1,000 x 10.15% x 10 / 365.
    assert nets(invoice(bill.contract, 100, on="2026-04-03")) == ["2.78"]


def a_block(*amounts):
    bills = [a_debited_bill(amount) for amount in amounts]
    file = a_file()
    return bills, file, texts(file, "PmtInfId")[0]


@pytest.mark.parametrize("form", ["details", "text", "mt940"])
def test_a_block_is_settled_wherever_the_bank_names_it(form):
    bills, _file, block = a_block(100, 50)
    in_details = f"<TxDtls><Refs><PmtInfId>{block}</PmtInfId></Refs></TxDtls>"
    content = {
        "details": camt(entry(150, in_details, on="2026-02-18")),
        "text": camt(entry(150, text=f"SDD {block}", on="2026-02-18")),
        "mt940": mt940(":61:260218C150,NDDTNONREF", f":86:/PREF/{block}/"),
    }[form]

    load(content)

    assert still_open(*bills) == [0, 0]


@pytest.mark.parametrize("order", [1, -1])
def test_a_block_credited_net_of_its_rejects_is_settled_with_its_status_report_in_either_order(order):
    bills, file, block = a_block(100, 100, 100)
    files = [pain002(file.code, bills[1].reference, block=block), camt(entry(200, batch=block, on="2026-02-18"))]

    reports = [load(content) for content in files[::order] * 2]

    assert (still_open(*bills), sum(report.rejected for report in reports)) == ([0, 100, 0], 1)
    assert list(Collection.objects.exclude(rejected_on=None).values_list("reject_reason", flat=True)) == ["AM04"]
    assert not BankLine.objects.filter(status="waiting").exists()


@pytest.mark.parametrize(("amounts", "left"), [((100, 45, 20), [0, 45, 0]), ((75, 45, 25, 20), [75, 45, 25, 20])])
def test_without_a_status_report_a_net_sum_is_settled_only_if_one_selection_gives_it(amounts, left):
    bills, _file, block = a_block(*amounts)

    load(camt(entry(120, batch=block, on="2026-02-18")))

    assert still_open(*bills) == left


@pytest.mark.parametrize("level", ["file", "block"])
def test_the_bills_of_a_file_rejected_whole_go_into_the_next(level):
    _bills, file, block = a_block(100, 50)
    status = {"group_status": "RJCT"} if level == "file" else {"block": block, "block_status": "RJCT"}

    report = load(pain002(file.code, reason="FF01", **status))

    assert (report.planned_again, a_file().total) == (2, 150)


def test_a_file_that_the_bank_rejects_as_a_second_copy_is_not_collected_again():
    _bills, file, _block = a_block(100)

    report = load(pain002(file.code, group_status="RJCT", reason="DU01"))

    assert ("received the file" in report.warnings[0], propose(due_by=DUE_BY, today=TODAY).collect) == (True, [])


def test_a_status_report_about_a_file_that_is_not_ours_is_refused():
    with pytest.raises(Refused, match="none of our direct debit files"):
        load(pain002("MSG-1", "X"))


def test_a_status_that_cannot_be_read_is_not_taken_for_acceptance():
    with pytest.raises(Refused, match="GrpSts is missing or cannot be read"):
        load(pain002("DD20260210-1", group_status="rejected"))
