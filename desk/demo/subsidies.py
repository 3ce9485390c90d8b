"""A made-up town hall that pays part of a few households' bills."""

from datetime import date, timedelta
from decimal import Decimal

from django.utils import translation
from django.utils.translation import gettext as _

from customers.models import Contract, Customer
from desk.demo.history import billing_date
from heatbilling.core.periods import Month
from heatbilling.core.saving import save_checked
from heatbilling.models import Distributor
from invoicing.documents.references import Series
from invoicing.issuing.payments import record_payment
from invoicing.receivables.claim_statements import issue_claim_statement, unstated_claims
from invoicing.receivables.models import Subsidy
from invoicing.receivables.subsidies import save_subsidy

HOUSEHOLDS = 3
PAYS_AFTER = timedelta(days=20)


def subsidise(contracts: list[Contract], *, since: Month) -> Customer:
    seller = Distributor.get()
    with translation.override(seller.default_language):
        name = _("Sample municipality")
    address = {"street": seller.street, "postcode": seller.postcode, "city": seller.city}
    payer = save_checked(Customer(code="OBCINA", name=name, kind=Customer.Kind.PUBLIC, **address))
    for contract in contracts[:HOUSEHOLDS]:
        terms = {"first_month": since.first_day, "percent": Decimal(40), "ceiling": Decimal(150)}
        save_subsidy(subsidy=Subsidy(contract=contract, payer=payer, **terms), on=since.first_day, by="demo")
    return payer


def claim_subsidies(payer: Customer, *, month: Month, today: date) -> None:
    if not unstated_claims().exists():
        return
    statement = issue_claim_statement(payer=payer, on=billing_date(month), by="demo")
    if statement.to_pay and (paid_on := statement.date + PAYS_AFTER) <= today:
        reference = Series.CLAIM_STATEMENT.reference(statement.pk, country=Distributor.get().country)
        record_payment(customer=payer, amount=statement.to_pay, date=paid_on, reference=reference)
