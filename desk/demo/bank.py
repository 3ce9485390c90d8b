"""A bank statement whose payments the visitor has to match."""

from datetime import date
from decimal import Decimal

from stdnum import iban

from heatbilling.models import Distributor
from invoicing.banking.importing import import_statements
from invoicing.banking.models.accounts import BankAccount, bare_number
from invoicing.banking.payers import open_debts
from invoicing.banking.readers.statements import Statement, Transaction


def import_doubtful_payments(today: date) -> None:
    distributor = Distributor.get()

    made_up = f"{distributor.iban[:2]}00{'9' * (len(bare_number(distributor.iban)) - 4)}"
    further = f"{made_up[:2]}{iban.calc_check_digits(made_up)}{made_up[4:]}"
    BankAccount.objects.get_or_create(iban=further, defaults={"journal_account": "1101"})

    def payment(amount: Decimal, name: str, reference: str = "") -> Transaction:
        return Transaction(date=today, amount=amount, currency=distributor.currency, name=name, reference=reference)

    debts = list(open_debts().select_related("customer").reverse()[:2])
    # One reference lacks a digit, one payer gave none, and one is no customer at all.
    references = [*(debt.reference[:-3] + debt.reference[-2:] for debt in debts[:1]), ""]
    payments = [
        payment(debt.open.amount, debt.customer.name.upper(), reference)
        for debt, reference in zip(debts, references, strict=False)
    ]
    statement = Statement(
        format="camt.053",
        code="1",
        account=distributor.iban,
        currency=distributor.currency,
        transactions=(*payments, payment(Decimal("48.00"), "DEMO D.O.O.")),
    )
    import_statements([statement], file_name="demo.xml", today=today, imported_by="demo")
