from decimal import Decimal

import pytest
from django.db import connection, transaction
from django.test.utils import CaptureQueriesContext

from accounting.verification.ledger import problems
from heatbilling.core.periods import Month
from invoicing.issuing.issue import issue_documents
from invoicing.issuing.payments import NewPayment, record_payments
from invoicing.receivables.billing import add_account_lines
from invoicing.receivables.models import Adjustment, Allocation, OpenItem, PendingAccrual
from tests.support.accounts import a_draft, a_line, corrected, invoice, pay
from tests.support.builders import a_house, day
from tests.support.lock_order import around_many_operations


def queries_of_a_month(contracts):
    with around_many_operations(), CaptureQueriesContext(connection) as queries:
        bills = [invoice(contract, 1000, on="2025-02-03") for contract in contracts]
        drafts = [a_draft(bill.contract, [a_line(500), *corrected(bill, 900)], Month(2025, 3)) for bill in bills]
        before = len(queries)
        record_payments(
            [NewPayment(date=day("2025-03-20"), amount=Decimal(1100), reference=b.reference) for b in bills]
        )
        add_account_lines(drafts, issue_date=day("2025-04-03"))
        issued = issue_documents(drafts, issue_date=day("2025-04-03"))
        assert {document.total for document in issued} == {Decimal("408.25")}
        transaction.set_rollback(True)
        return len(queries) - before


def test_payments_and_bills_take_as_many_queries_for_ten_customers_as_for_one(house):
    assert queries_of_a_month([house]) == queries_of_a_month([a_house() for _ in range(10)])


def test_settled_bills_leave_nothing_for_later_runs_to_read(house):
    for month in range(1, 7):
        bill = invoice(house, 100, on=f"2025-{month:02}-03")
        pay(house, bill.total.amount, f"2025-{month:02}-{28 if month < 6 else 10}")

    assert not OpenItem.objects.exists()
    assert not PendingAccrual.objects.exists()


@pytest.mark.parametrize(
    ("damage", "finding"),
    [
        (lambda bill: OpenItem.objects.update(amount=1), "does not follow from its allocations"),
        (lambda bill: OpenItem.objects.all().delete(), "does not follow from its allocations"),
        (lambda bill: PendingAccrual.objects.all().delete(), "would never reach a bill"),
        (
            lambda bill: Adjustment.objects.create(entry=bill.entry, document=bill, kind="interest", amount=1),
            "differ from those in the ledger",
        ),
        (
            lambda bill: Allocation.objects.create(**Allocation.objects.values().get() | {"id": None, "amount": -700}),
            "does not fit it",
        ),
    ],
)
def test_the_checks_find_damage(house, damage, finding):
    bill = invoice(house, 1000, on="2025-02-03")
    pay(house, 600, "2025-03-20")
    assert list(problems()) == []

    damage(bill)

    assert any(finding in problem for problem in problems())


def test_the_checks_find_a_document_that_was_never_booked(house, monkeypatch):
    monkeypatch.setattr("invoicing.issuing.issue.post_documents", lambda documents: [{}])

    bill = invoice(house, 1000, on="2025-02-03")

    assert [bill.number in problem for problem in problems()] == [True]
