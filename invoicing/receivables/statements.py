"""A customer's statement of open items, with the interest that has run but is not charged yet."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from customers.models import Customer
from heatbilling.core.money import ZERO
from heatbilling.models import Distributor
from heatbilling.printing.pdf import render_pdf
from invoicing.documents.one_off import language_of
from invoicing.models import Document
from invoicing.receivables.accounts import open_items
from invoicing.receivables.debts import Debt
from invoicing.receivables.interest import InterestLaw, NoRate
from invoicing.receivables.loading import interest_law, load_debts
from invoicing.receivables.models import Entry
from invoicing.receivables.overdue import open_debts


@dataclass(frozen=True, slots=True)
class StatementRow:
    entry: Entry
    amount: Decimal
    overdue: Decimal
    days_overdue: int
    disputed: Decimal
    # Empty where a day has no rate on record.
    interest: Decimal | None


@dataclass(frozen=True)
class Statement:
    customer: Customer
    on: date
    rows: list[StatementRow]

    @property
    def balance(self) -> Decimal:
        return sum((row.amount for row in self.rows), ZERO)

    @property
    def overdue(self) -> Decimal:
        return sum((row.overdue for row in self.rows), ZERO)

    @property
    def interest(self) -> Decimal:
        return sum((row.interest for row in self.rows if row.interest), ZERO)

    @property
    def lacks_a_rate(self) -> bool:
        return any(row.interest is None for row in self.rows)


def uncharged_interest(debt: Debt, law: InterestLaw, *, on: date) -> Decimal | None:
    """As if the rest were paid on that day, less what has been charged."""
    try:
        return max(debt.interest(law, paid_to=on, unpaid_to=on).amount - debt.total("interest"), ZERO)
    except NoRate:
        return None


def statement_of(customer: Customer, *, on: date) -> Statement:
    items = open_items(customer, on=on)
    debts = load_debts([item.entry.pk for item in items])
    parts = {debt.entry_id: debt for debt in open_debts(on=on, customer_ids=[customer.pk])}
    later = set(Document.objects.filter(customer=customer, issue_date__gt=on).values_list("pk", flat=True))
    law = interest_law()
    rows = []
    for item in items:
        entry, debt = item.entry, debts[item.entry.pk]
        debt.notes = [note for note in debt.notes if note.document_id not in later]
        overdue, disputed = (parts[entry.pk].overdue, parts[entry.pk].disputed) if entry.pk in parts else (ZERO, ZERO)
        rows.append(
            StatementRow(
                entry=entry,
                amount=item.amount,
                overdue=overdue,
                days_overdue=(on - entry.due_date).days if overdue else 0,
                disputed=disputed,
                interest=uncharged_interest(debt, law, on=on),
            )
        )
    return Statement(customer, on, rows)


def statement_pdf(customer: Customer, *, on: date) -> bytes:
    context = {
        "statement": statement_of(customer, on=on),
        "recipient": customer,
        "currency": Distributor.get().currency,
    }
    return render_pdf("receivables/pdf/statement.html", context, language=language_of(customer))
