"""Short ways to the steps of recovery."""

from contextlib import contextmanager
from decimal import Decimal

import pypdfium2
import pytest

from heatbilling.core.errors import Refused
from invoicing.issuing.payments import record_payment
from recovery.case_debts import reference_of
from recovery.cases import advance_case, open_enforcement
from recovery.models import Task
from recovery.reminders import issue_reminders, propose_reminders
from recovery.work_list import refresh_tasks
from tests.support.builders import day


def remind(on):
    return issue_reminders([proposal.key for proposal in propose_reminders(on=day(on))], on=day(on))


def enforce(contract, on):
    [case] = open_enforcement(customer_ids=[contract.customer_id], on=day(on), means="bank accounts")
    return case


def advance(case, **steps):
    for status, on in steps.items():
        case = advance_case(case=case, status=status, on=day(on), today=day(on))
    return case


def pay_case(case, amount, on):
    return record_payment(reference=reference_of(case), amount=Decimal(amount), date=day(on))


def needs(on):
    refresh_tasks(today=day(on))
    return [Task.Action(action).name for action in Task.objects.order_by("action").values_list("action", flat=True)]


@contextmanager
def refused(code):
    with pytest.raises(Refused) as refusal:
        yield
    assert refusal.value.code == code


def text_of(pdf):
    return " ".join(" ".join(page.get_textpage().get_text_range() for page in pypdfium2.PdfDocument(pdf)).split())
