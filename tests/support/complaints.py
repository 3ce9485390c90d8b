from decimal import Decimal

from heatbilling.core.periods import Month
from invoicing.calculation.lines import DraftLine
from invoicing.complaints.filing import file_complaint
from invoicing.documents.drafts import Draft
from invoicing.documents.particulars import buyer_of
from invoicing.issuing.issue import issue_document
from tests.support.builders import a_customer, day


def a_bill_of_122(on="2026-02-03"):
    customer, month, net = a_customer(), Month(2026, 1), Decimal("100.00")
    line = DraftLine(
        month=month,
        charge="work",
        name="Work",
        quantity=Decimal(1),
        unit="piece",
        price=net,
        net=net,
        vat_rate=Decimal(22),
    )
    draft = Draft(
        customer_id=customer.pk,
        contract_id=None,
        purpose="fee",
        month=month,
        due_days=15,
        language="en",
        lines=[line],
        particulars={"buyer": buyer_of(customer)},
    )
    return issue_document(draft, issue_date=day(on))


def a_complaint(document, amount="30.50", on="2026-02-10", received=None, text="The reading is wrong.", **fields):
    return file_complaint(
        document=document,
        text=text,
        disputed_amount=Decimal(amount),
        filed_on=day(on),
        bill_received_on=day(received),
        **fields,
    )
