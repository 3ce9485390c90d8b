"""Reads credits and write-offs with their accounts' history, and words the lines that take them back."""

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import groupby

from django.utils import translation
from django.utils.translation import gettext as _

from heatbilling.core.money import ZERO
from heatbilling.core.periods import Month
from invoicing.calculation.lines import DraftLine, total_of
from invoicing.documents.drafts import Draft, as_issued_line
from invoicing.models import Document, Line
from invoicing.receivables.models import Entry
from invoicing.receivables.take_backs import AccountHistory, Billed, Concession

WRITE_OFF = "write_off"


@dataclass
class Concessions:
    """One customer's credits and write-offs."""

    by_key: dict[str, Concession] = field(default_factory=dict)
    # The numbers of the documents that they are for.
    numbers: dict[int, str] = field(default_factory=dict)
    history: AccountHistory = field(default_factory=AccountHistory)
    # The net that standing documents have taken back of each.
    on_documents: dict[str, Decimal] = field(default_factory=lambda: defaultdict(Decimal))

    def gaps(self) -> dict[str, Decimal]:
        """What should be taken back of each, less what has been."""
        return {key: self.history.taken_back[key] - self.on_documents[key] for key in self.by_key}

    def lines_since(self, earlier_gaps: Mapping[str, Decimal], *, month: Month) -> list[DraftLine]:
        """The lines for what has happened since, in the active language.

        Release 1.0.0 took nothing back. The gaps that it left are not billed unasked.
        """
        lines = []
        for key, gap in self.gaps().items():
            concession, so_far = self.by_key[key], self.on_documents[key]
            net = gap - earlier_gaps.get(key, ZERO)
            net = min(max(net, min(-so_far, ZERO)), max(concession.net - so_far, ZERO))
            if net:
                self.on_documents[key] += net
                lines.append(_line(concession, self.numbers[concession.document_id], net, month))
        return lines


def is_take_back(line: DraftLine | Line) -> bool:
    return "takes_back" in line.workings


def add_take_backs(drafts: Sequence[Draft]) -> None:
    """Append the lines that keep the drafts from giving back what was credited or written off. It writes nothing."""
    drafts = [draft for draft in drafts if any(line.concerns_id for line in draft.lines)]
    accounts = load_concessions({draft.customer_id for draft in drafts}) if drafts else {}
    # Drafts have no ids yet, so they count down from -1.
    for place, draft in enumerate(drafts, start=1):
        if account := accounts.get(draft.customer_id):
            gaps = account.gaps()
            account.history.bill(-place, _changes(draft.contract_id, draft.lines))
            for line in filter(_is_credit, draft.lines):
                account.history.concede(_credit(-place, line))
            with translation.override(draft.language):
                draft.lines += account.lines_since(gaps, month=draft.month)


def creditable_amount(document: Document) -> Decimal:
    """What a document still bills after corrections and credits, with VAT."""
    accounts = load_concessions([document.customer_id], even_without_any=True)
    return accounts[document.customer_id].history.creditable(document.pk)


def load_concessions(customer_ids: Collection[int], *, even_without_any: bool = False) -> dict[int, Concessions]:
    """For the customers who have any, in a fixed number of queries."""
    accounts = {pk: Concessions() for pk in customer_ids if even_without_any}
    events: list[tuple[int, int, Concession | tuple[int, list[Billed]]]] = []
    for entry_id, customer_id, number, concession in (*_credits(customer_ids), *_write_offs(customer_ids)):
        account = accounts.setdefault(customer_id, Concessions())
        account.by_key[concession.key], account.numbers[concession.document_id] = concession, number
        events.append((entry_id, customer_id, concession))

    standing = Document.objects.filter(customer_id__in=list(accounts), cancels=None, cancellation=None)
    documents = {row[0]: row[1:] for row in standing.values_list("pk", "entry", "customer_id", "contract_id")}
    rows = Line.objects.filter(document_id__in=list(documents)).order_by("document_id", "pk")
    for document_id, stored in groupby(rows, key=lambda line: line.document_id):
        entry_id, customer_id, contract_id = documents[document_id]
        lines = [as_issued_line(line).line for line in stored]
        for line in filter(is_take_back, lines):
            accounts[customer_id].on_documents[line.workings["takes_back"]] += line.net
        events.append((entry_id, customer_id, (document_id, list(_changes(contract_id, lines)))))

    for _entry_id, customer_id, event in sorted(events, key=lambda event: event[0]):
        if isinstance(event, Concession):
            accounts[customer_id].history.concede(event)
        else:
            accounts[customer_id].history.bill(*event)
    return accounts


def _is_credit(line: DraftLine) -> bool:
    return bool(line.workings.get("base") == "fee" and line.concerns_id and line.net < 0 and not is_take_back(line))


def _credit(line_id: int, line: DraftLine, *, number: str = "", stands: bool = True) -> Concession:
    return Concession(
        key=f"line:{line_id}",
        document_id=line.concerns_id or 0,
        net=-line.net if stands else ZERO,
        vat_rate=line.vat_rate,
        line_id=line_id,
        charge=line.charge,
        number=number,
    )


def _credits(customer_ids: Collection[int]) -> Iterator[tuple[int, int, str, Concession]]:
    fees = Document.objects.filter(customer_id__in=customer_ids, purpose=Document.Purpose.FEE)
    rows = Line.objects.filter(document__in=fees, concerns__isnull=False, net__lt=0)
    for row in rows.select_related("document__entry", "document__cancellation", "concerns"):
        line, note = as_issued_line(row).line, row.document
        if _is_credit(line):
            credit = _credit(row.pk, line, number=note.number, stands=not hasattr(note, "cancellation"))
            yield note.entry.pk, note.customer_id, str(row.concerns), credit


def _write_offs(customer_ids: Collection[int]) -> Iterator[tuple[int, int, str, Concession]]:
    entries = Entry.objects.filter(customer_id__in=customer_ids, kind=Entry.Kind.WRITE_OFF).order_by()
    rows = list(entries.values_list("pk", "customer_id", "amount", "reversal", "target_entry_ids"))
    bills = _bills_behind([pk for row in rows for pk in row[-1]])
    for pk, customer_id, amount, reversal, targets in rows:
        if targets and (bill := bills.get(targets[0])):
            concession = Concession(
                key=f"entry:{pk}",
                document_id=bill.pk,
                net=ZERO if reversal else -amount,
                document_is_cancelled=hasattr(bill, "cancellation"),
            )
            yield pk, customer_id, bill.number, concession


def _bills_behind(debt_ids: list[int]) -> dict[int, Document]:
    """Each debt's document. A debt that only undoes a credit stands for the bill that had been credited."""
    debts = Entry.objects.filter(pk__in=debt_ids, document__isnull=False)
    origins = {}
    for pk, purpose, own_targets, cancelled_targets in debts.values_list(
        "pk", "document__purpose", "target_entry_ids", "document__cancels__entry__target_entry_ids"
    ):
        credited = cancelled_targets or (own_targets if purpose == Document.Purpose.FEE else [])
        origins[pk] = credited[0] if credited else pk
    entries = Entry.objects.select_related("document__cancellation").in_bulk(origins.values())
    return {pk: document for pk, origin in origins.items() if (document := entries[origin].document)}


def _changes(contract_id: int | None, lines: Sequence[DraftLine]) -> Iterator[Billed]:
    """Rounded so that they add up to the lines' total."""
    by_subject: dict[Hashable, list[DraftLine]] = defaultdict(list)
    for line in lines:
        if line.charge in ("interest", "costs"):
            by_subject[line.charge, line.workings.get("ledger_entry")].append(line)
        elif line.charge != "prepayment" and not is_take_back(line) and not _is_credit(line):
            by_subject["fee" if line.workings.get("base") == "fee" else (contract_id, line.month)].append(line)
    so_far: list[DraftLine] = []
    for subject, own in by_subject.items():
        before = total_of(so_far)
        so_far += own
        yield Billed(subject, total_of(so_far) - before, bears_vat=own[0].vat_rate is not None)


def _line(concession: Concession, document: str, net: Decimal, month: Month) -> DraftLine:
    if concession.is_write_off:
        name = _("Write-off for %(document)s taken back") if net > 0 else _("Write-off for %(document)s restored")
    elif net > 0:
        name = _("Credit %(credit)s for %(document)s taken back")
    else:
        name = _("Credit %(credit)s for %(document)s restored")
    return DraftLine(
        month=month,
        charge=concession.charge or WRITE_OFF,
        name=name % {"credit": concession.number, "document": document},
        quantity=Decimal(1 if net > 0 else -1),
        unit="piece",
        price=abs(net),
        net=net,
        vat_rate=concession.vat_rate,
        # This also keeps a run from taking the line for a charge of the tariff.
        reverses_id=concession.line_id,
        concerns_id=concession.document_id,
        workings={
            "base": "fee",
            "takes_back": concession.key,
            "notes": [_("What was credited or written off for a bill counts towards its correction, and only once.")],
        },
    )
