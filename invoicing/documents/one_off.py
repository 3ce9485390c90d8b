"""The language, VAT rate and particulars of a document that no run issues."""

from datetime import date
from decimal import Decimal

from django.utils import timezone
from django.utils.translation import gettext as _

from customers.loading import load_points
from customers.models import Contract, Customer
from heatbilling.core import formatting
from heatbilling.core.errors import Refused
from heatbilling.models import Distributor, VatRate
from invoicing.documents.particulars import Particulars, buyer_of, supply_of


def language_of(customer: Customer) -> str:
    return customer.language or Distributor.get().default_language


def vat_percent(kind: VatRate.Kind, on: date) -> Decimal:
    rates = VatRate.objects.filter(country=Distributor.get().country, kind=kind, valid_from__lte=on)
    rate = rates.order_by("valid_from").last()
    if rate is None:
        raise Refused(_("There is no VAT rate for %(day)s.") % {"day": formatting.day(on)}, code="no_vat_rate")
    return rate.percent


def particulars_for(customer: Customer, contract: Contract | None) -> Particulars:
    """The buyer and the place of supply, for a document that no run issues."""
    particulars: Particulars = {"buyer": buyer_of(customer)}
    if contract:
        day = contract.nearest_day(timezone.localdate())
        [point] = load_points([contract.premises.point_on(day).pk])
        facts = next(facts for facts in point.contracts_on(day) if facts.id == contract.pk)
        group = facts.values_on(day).group
        particulars["supply"] = supply_of(point.as_on(day), facts, group=group, language=language_of(customer))
    return particulars
