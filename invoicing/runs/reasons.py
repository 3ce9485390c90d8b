"""Why a bill waits for staff, in the reader's language."""

from collections.abc import Mapping

from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from invoicing.models import Hold
from metering.reasons import METER_REASONS, describe_reason

# Details that name a record are `meter`, `point`, `premises` and `document`.
REASONS: dict[str, StrOrPromise] = METER_REASONS | {
    "no_meter": _("Delivery point %(point)s has no meter in place on %(day)s."),
    "meter_not_in_tariff": _("The tariff has no charge for what meter %(meter)s measures."),
    "no_price": _("There is no approved price of %(charge)s for group %(group)s on %(day)s."),
    "wrong_price_unit": _("The price list of %(day)s prices %(charge)s by %(unit)s, which does not fit that charge."),
    "charge_not_valid": _("The tariff's charge %(charge)s does not apply on %(day)s, the day of the service."),
    "no_vat_rate": _("There is no VAT rate for %(day)s."),
    "no_group": _("No group's limit covers the %(kwh)s kWh used in %(year)s."),
    "unknown_group": _("The contract's group %(group)s is not one of its tariff's."),
    "no_flat_rate": _("The contract is flat-rate, but its tariff has no flat rate."),
    "no_point_terms": _("Delivery point %(point)s has no terms for %(day)s: its first terms begin later."),
    "no_premises_terms": _("Premises %(premises)s have no terms for %(day)s: their first terms begin later."),
    "no_billing_power": _("Delivery point %(point)s has no billing power on %(day)s, which %(charge)s needs."),
    "no_power_for_price": _("Delivery point %(point)s has no power on %(day)s, and %(charge)s is priced by power."),
    "no_daily_capacity": _("Delivery point %(point)s has no daily capacity on %(day)s, which %(charge)s needs."),
    "no_installed_power": _("Premises %(premises)s have no installed power on %(day)s, which %(charge)s needs."),
    "no_area": _("Premises %(premises)s have no heated area on %(day)s, which %(charge)s needs."),
    "no_volume": _("Premises %(premises)s have no heated volume on %(day)s, which %(charge)s needs."),
    "no_area_to_split": _("The building's %(month)s is split by area, but premises %(premises)s have no heated area."),
    "amount_too_large": _("In %(month)s, %(charge)s comes to %(amount)s. A reading, quantity or price is mistyped."),
    "payer_changed": _(
        "The contract's %(month)s was billed to another customer. Cancel those bills if the payer was wrong; "
        "if someone moved, restore the customer, end the contract and begin a new one."
    ),
    "unusually_high": _("The bill for %(month)s is %(amount)s without VAT, where up to %(usual)s would be usual."),
    "not_as_previewed": _("The bill is %(amount)s without VAT, but the preview showed %(usual)s."),
    "not_in_preview": _("The bill is %(amount)s without VAT, but it was not in the preview."),
    "unusual_price": _("The price of %(charge)s, %(price)s per %(unit)s, is beyond the usual %(highest)s."),
    "unusually_low": _("Only %(kwh)s kWh were used in %(month)s, where at least %(usual_kwh)s would be usual."),
    "large_correction": _("Earlier months are corrected by %(amount)s without VAT; the dearest month was %(usual)s."),
    "old_difference": _("Months from %(month)s on, more than 24 months ago, differ by %(amount)s without VAT."),
    "no_interest_rate": _("Interest on document %(document)s waits, as there is no interest rate for %(day)s."),
    "key_rejected": _("Staff rejected the key: %(because)s"),
    "key_incomplete": _("The key leaves out these premises: %(premises)s."),
    "key_names_others": _("The key names premises that are not part of the building in this month."),
    "key_negative": _("The key has a negative share."),
    "key_sum": _("The key's shares add up to %(percent)s %%, not 100 %%."),
}


def describe(hold: Hold) -> str:
    return describe_cause(hold.reason, hold.details)


def describe_cause(reason: str, details: Mapping[str, str]) -> str:
    return describe_reason(reason, details, REASONS)
