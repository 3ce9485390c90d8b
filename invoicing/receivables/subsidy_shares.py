"""What each subsidy pays of a contract's month, and how that differs from what is claimed. It writes nothing."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

from django.db.models import F, Q
from django.db.models.functions import Coalesce

from heatbilling.core.money import ZERO, cents
from heatbilling.core.periods import Month
from invoicing.calculation.lines import DraftLine
from invoicing.models import Document, Line
from invoicing.receivables.models import Claim, Subsidy
from tariffs.models.tariff import RESERVED_CHARGES


class Billed(NamedTuple):
    """So much of a charge, with VAT and unrounded, on one document."""

    document_id: int
    customer_id: int
    charge: str
    gross: Decimal


class Difference(NamedTuple):
    subsidy: Subsidy
    month: Month
    payer_id: int
    amount: Decimal


@dataclass
class SubsidisedMonth:
    month: Month
    billed: list[Billed] = field(default_factory=list)
    # What complaints and other credits have taken off its bills, with VAT.
    credited: Decimal = ZERO
    claimed: dict[tuple[Subsidy, int], Decimal] = field(default_factory=lambda: defaultdict(Decimal))
    # The payers' ledger entries that hold those claims.
    claim_entry_ids: list[int] = field(default_factory=list)

    def bill(self) -> Billed:
        """A part of the document that bills the month now: the first since it was last taken back whole."""
        sums: dict[int, Decimal] = defaultdict(Decimal)
        for part in self.billed:
            sums[part.document_id] += part.gross
        first = {part.document_id: part for part in reversed(self.billed)}
        found, so_far = self.billed[0], ZERO
        for document_id, gross in sums.items():
            if gross > 0 and (so_far <= 0 or first[document_id].customer_id != found.customer_id):
                found = first[document_id]
            so_far += gross
        return found

    def shares(self, subsidies: Iterable[Subsidy]) -> Iterator[tuple[Subsidy, Decimal]]:
        """The later in code order give way, so that together they never pay more than a charge or the month costs."""
        left = {charge: self._gross(charge) for charge in ("", *(part.charge for part in self.billed))}
        left = {charge: cents(gross) for charge, gross in left.items()}
        for subsidy in subsidies:
            if not (self.billed and subsidy.holds_in(self.month)) or subsidy.paid_by == self.bill().customer_id:
                continue
            amount = min(cents(subsidy.percent / 100 * self._gross(subsidy.charge)), left[""])
            amount = min(amount, left.get(subsidy.charge, ZERO))
            amount = max(amount if subsidy.ceiling is None else min(amount, subsidy.ceiling), ZERO)
            for charge in {"", subsidy.charge} & left.keys():
                left[charge] -= amount
            yield subsidy, amount

    def differences(self, subsidies: Iterable[Subsidy]) -> list[Difference]:
        due = {(subsidy, subsidy.paid_by): amount for subsidy, amount in self.shares(subsidies)}
        found = (
            Difference(key[0], self.month, key[1], due.get(key, ZERO) - self.claimed.get(key, ZERO))
            for key in self.claimed | due
        )
        return [each for each in found if each.amount]

    def _gross(self, charge: str) -> Decimal:
        """A credit names no charge, so it lowers each of them in proportion."""
        gross = sum((part.gross for part in self.billed if charge in ("", part.charge)), ZERO)
        whole = sum((part.gross for part in self.billed), ZERO)
        return gross * max(whole - self.credited, ZERO) / whole if self.credited > 0 and whole > 0 else gross


@dataclass
class SubsidisedContract:
    subsidies: list[Subsidy] = field(default_factory=list)
    months: dict[Month, SubsidisedMonth] = field(default_factory=dict)
    # The bill that each stored line of a credit is for.
    credited_bills: dict[int | None, int | None] = field(default_factory=dict)

    def month(self, month: Month) -> SubsidisedMonth:
        return self.months.setdefault(month, SubsidisedMonth(month))

    def add(self, line: DraftLine | Line, *, month: Month, document_id: int, customer_id: int) -> list[Month]:
        """It returns the months that the line bears on. Interest, costs, prepayments and fees bear on none."""
        gross = line.net * (1 + (line.vat_rate or ZERO) / 100)
        if line.charge in RESERVED_CHARGES or line.workings.get("takes_back", "").startswith("entry:"):
            return []
        if line.workings.get("base") == "fee":
            return self._credit(line, -gross)
        # A reduction lowers what its charge costs, and so what is paid for that charge.
        charge = line.workings["reduces"]["charge"] if "reduces" in line.workings else line.charge
        self.month(month).billed.append(Billed(document_id, customer_id, charge, gross))
        return [month]

    def _credit(self, line: DraftLine | Line, amount: Decimal) -> list[Month]:
        """Spread a credit, or its undoing, over the months of the bill that it is for."""
        bill_id = self.credited_bills.get(line.reverses_id, line.concerns_id)
        if isinstance(line, Line):
            self.credited_bills[line.pk] = bill_id
        weights = {
            month: gross
            for month, each in self.months.items()
            if (gross := sum(part.gross for part in each.billed if part.document_id == bill_id)) > 0
        }
        for month, gross in weights.items():
            self.months[month].credited += amount * gross / sum(weights.values())
        return list(weights)

    def differences(self, months: Iterable[Month]) -> list[Difference]:
        return [each for month in sorted(months) for each in self.month(month).differences(self.subsidies)]


def subsidised_among(contract_ids: Collection[int]) -> set[int]:
    """A contract also counts if it has claims of a subsidy that was since put on another."""
    ever = Subsidy.objects.filter(contract__in=contract_ids).order_by().values_list("contract", flat=True)
    return set(ever.union(Claim.objects.filter(contract__in=contract_ids).order_by().values_list("contract")))


def load_subsidised(
    contract_ids: Collection[int], *, months: Collection[Month] | None = None
) -> dict[int, SubsidisedContract]:
    """With their stored lines and claims, in four queries. Given months, it may leave the others out."""
    contracts = {pk: SubsidisedContract() for pk in contract_ids}
    for subsidy in Subsidy.objects.filter(contract__in=contract_ids).select_related("payer"):
        contracts[subsidy.contract_id].subsidies.append(subsidy)
    for contract in contracts.values():
        contract.subsidies.sort(key=lambda subsidy: subsidy.code)
    lines = Line.objects.filter(document__contract__in=contract_ids).order_by("document_id", "pk")
    claims = Claim.objects.filter(contract__in=contract_ids).select_related("subsidy", "transfer")
    if months is not None:
        # A credit's line does not say which months it is for, so a contract that has one is read whole.
        credits_ = lines.filter(document__purpose=Document.Purpose.FEE, concerns__isnull=False)
        whole = list(credits_.values_list("document__contract", flat=True))
        wanted = Q(month__in=[month.first_day for month in months])
        lines = lines.filter(wanted | Q(document__contract__in=whole))
        claims = claims.filter(wanted | Q(contract__in=whole))

    for line in lines.annotate(
        contract=F("document__contract"), holder=Coalesce("document__customer__merged_into", "document__customer")
    ):
        month = Month.of(line.month)
        contracts[line.contract].add(line, month=month, document_id=line.document_id, customer_id=line.holder)

    for claim in claims.annotate(paid_by=Coalesce("payer__merged_into", "payer")):
        claimed = contracts[claim.contract_id].month(Month.of(claim.month))
        claimed.claimed[claim.subsidy, claim.paid_by] += claim.amount
        claimed.claim_entry_ids += [claim.transfer.incoming_id] if claim.transfer else []
    return contracts
