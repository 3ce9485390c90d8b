"""What billing does and says when a backup has been restored."""

from datetime import date

from customers.models import Customer
from heatbilling.core.periods import Month
from heatbilling.ops.backups.aftermath import skip_ids
from invoicing.issuing.numbering import next_number
from invoicing.models import Cover, Document
from invoicing.receivables.models import ClaimStatement, PrepaymentDemand
from invoicing.receivables.models.plans import Instalment, InstalmentPlan
from invoicing.runs.starting import latest_month_run, next_month_to_bill

# Their ids are printed as payment references: see `Series`.
NAMED_BY_REFERENCES = (Customer, Cover, PrepaymentDemand, ClaimStatement, InstalmentPlan, Instalment)


def follow(*, made_on: date, today: date) -> list[str]:
    skip_ids(NAMED_BY_REFERENCES, made_on=made_on, today=today)
    last = Document.objects.order_by("pk").last()
    lines = [f"Its last document is {last.number} of {last.issue_date}." if last else "It holds no document."]
    lines.append(f"Numbers from {next_number(today=made_on)} on may have been issued since.")
    if latest_month_run() and (months := list(next_month_to_bill(today).through(Month.of(today) - 1))):
        span = f"{months[0]} to {months[-1]}" if months[1:] else str(months[0])
        lines.append(f"It has no run for {span}, which may have been billed since.")
    return lines
