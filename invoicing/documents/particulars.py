"""What a document copies when it is issued, so that it prints the same for ever. Decimals and dates are strings.

Issued documents never change, so keys may be added here but never renamed or given another meaning.
Empty values are left out.
"""

from collections.abc import Iterable
from typing import Any, NotRequired, TypedDict, cast

from customers.facts import ContractFacts, PointFacts
from customers.models import Customer
from heatbilling.models import Distributor
from invoicing.documents.level_notes import LevelYear


class Party(TypedDict):
    name: str
    street: str
    postcode: str
    city: str
    tax_number: NotRequired[str]
    registration_number: NotRequired[str]
    iban: NotRequired[str]
    bic: NotRequired[str]


class Seller(Party):
    country: str
    email: NotRequired[str]
    phone: NotRequired[str]
    fuel_mix: NotRequired[str]
    emissions_g_per_kwh: NotRequired[int]
    advice_contact: NotRequired[str]
    dispute_contact: NotRequired[str]
    is_demo: NotRequired[bool]
    letterhead_id: NotRequired[int]


class Buyer(Party):
    code: str
    kind: str
    # Where letters go, if not to the name and address above.
    recipient: NotRequired[str]
    mailing_street: NotRequired[str]
    mailing_postcode: NotRequired[str]
    mailing_city: NotRequired[str]
    mailing_country: NotRequired[str]


class Supply(TypedDict):
    """The contract and place that a document is for. Texts are in the document's language."""

    contract: str
    point: str
    address: str
    premises: str
    tariff: str
    group: str
    label: NotRequired[str]
    order_reference: NotRequired[str]
    note: NotRequired[str]
    # For each fixed charge on the document that has one, a sentence on what it pays for.
    purposes: NotRequired[dict[str, str]]


class VatRow(TypedDict):
    rate: str
    net: str
    vat: str


class Reclassification(TypedDict):
    """A year billed again in another group. `paid` and `owed` are net, for the months billed before."""

    year: int
    kwh: int
    old_group: str
    new_group: str
    paid: str
    owed: str


class UsageBenchmarks(TypedDict, total=False):
    # The same month last year, scaled to this month's degree days.
    last_year_corrected_kwh: int
    # What similar homes used in the same month last year, at this home's area.
    similar_kwh: int


class SubsidyShare(TypedDict):
    """What the document moved to someone else's account. It is negative where it gave some of that back."""

    # The payer's customer code.
    payer: str
    name: str
    amount: str


class Account(TypedDict):
    """The customer's account when the document was issued."""

    # Before this document. Debt is positive and credit negative.
    earlier_balance: str
    # What was still to pay on this document once credit was applied. The slip asks for this.
    to_pay: str
    # Under level payments, `to_pay` is the plan's amount instead, or on its closing bill all that is left.
    level: NotRequired[LevelYear]
    direct_debit: NotRequired[bool]
    # The day of the debit, where that is not the due date.
    debit_on: NotRequired[str]
    # A collective bill asks for it, so the document itself has no slip.
    collective: NotRequired[bool]
    subsidies: NotRequired[list[SubsidyShare]]


class Particulars(TypedDict, total=False):
    seller: Seller
    buyer: Buyer
    # The buyer is the contract's payer, and not its customer.
    to_payer: bool
    supply: Supply
    # The first and last day of what the document is for, corrections aside.
    period: list[str]
    vat: list[VatRow]
    account: Account
    # The number and issue date of each document that a line concerns, by that document's id.
    concerned: dict[str, list[str]]
    # Up to 13 months as [month, kWh, estimated], oldest first, for this contract only.
    history: list[tuple[str, int, bool]]
    comparison: UsageBenchmarks
    reclassifications: list[Reclassification]
    # Why it was issued, for a cancellation or a fee.
    reason: str
    # The buyer's order, on an invoice that staff wrote. It stands before the contract's.
    order_reference: str
    # The staff's messages that were current on the day of issue.
    messages: list[str]


SELLER_FIELDS = tuple(Seller.__annotations__)
BUYER_FIELDS = tuple(Buyer.__annotations__)


def seller_of(distributor: Distributor) -> Seller:
    return cast(Seller, _filled((name, getattr(distributor, name)) for name in SELLER_FIELDS))


def buyer_of(customer: Customer) -> Buyer:
    return buyer_from(getattr(customer, name) for name in BUYER_FIELDS)


def buyer_from(values: Iterable[str]) -> Buyer:
    """A buyer from a customer's `BUYER_FIELDS`."""
    return cast(Buyer, _filled(zip(BUYER_FIELDS, values, strict=True)))


def supply_of(point: PointFacts, contract: ContractFacts, *, group: str, language: str) -> Supply:
    values = {
        "contract": contract.code,
        "point": point.code,
        "address": point.address,
        "premises": contract.premises.code,
        "label": contract.premises.label,
        "tariff": point.tariff.name,
        "group": group,
        "order_reference": contract.order_reference,
        "note": point.tariff.notes[language],
    }
    return cast(Supply, _filled(values.items()))


def order_reference_of(particulars: Particulars) -> str | None:
    supply = particulars.get("supply")
    return particulars.get("order_reference") or (supply.get("order_reference") if supply else None)


def _filled(pairs: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    return {name: value for name, value in pairs if value not in ("", None) and value is not False}
