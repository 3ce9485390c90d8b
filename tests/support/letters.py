"""What a customer gets besides single bills, made in the shortest way."""

from datetime import date

from invoicing.documents.letters import write_letters
from invoicing.receivables.claim_statements import CLAIM_STATEMENT
from invoicing.receivables.covers import issue_cover, keep_for_covers
from invoicing.receivables.models import ClaimStatement


def a_letter_to(customer):
    on = date(2026, 3, 9)
    statement = ClaimStatement.objects.create(payer=customer, date=on, due_date=on, amount=0, to_pay=0)
    return write_letters(kind=CLAIM_STATEMENT, subject_id=statement.pk, number="1", customers=[customer], on=on)[0]


def a_cover_for(contract):
    keep_for_covers({contract.documents.last().pk})
    return issue_cover(customer=contract.customer, issue_date=date(2026, 3, 9))
