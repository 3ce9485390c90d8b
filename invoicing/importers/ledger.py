"""The tables that book to the ledger. An updated row is reversed on its own date and booked again."""

from typing import Any, ClassVar

from django.db.models import F, QuerySet
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from customers.models import Contract, Customer
from heatbilling.core import formatting
from heatbilling.core.doubts import collecting_doubts
from heatbilling.core.errors import Refused
from heatbilling.core.identifiers import compact
from heatbilling.core.money import ZERO
from heatbilling.core.periods import DAY
from heatbilling.core.plausible import FIRST_DAY, PAST_DAY
from heatbilling.tables.columns import Column, Kind
from heatbilling.tables.jobs import Job, Row
from heatbilling.tables.registry import Table, register
from heatbilling.tables.reports import EXAMPLES, Outcome
from heatbilling.tables.showing import shown
from heatbilling.tables.storing import among, refuse_as_repeat, resolve, standing, with_more_zeros
from invoicing.issuing.payments import NewPayment, check_payment_day, record_payments, reverse_entry, target_of
from invoicing.issuing.repeated_payments import overlaps_with_the_bank
from invoicing.receivables.ledger import NewEntry, book, check_amount, lock_accounts
from invoicing.receivables.models import Entry, Transfer
from invoicing.receivables.references import resolve_references


class LedgerTable(Table):
    models = [Entry]
    locks_accounts = True
    kind: ClassVar[str]

    def permissions(self, action: str) -> list[str]:
        return [f"receivables.{'reverse' if action == 'change' else action}_entry"]

    def values_of(self, entry: Entry) -> dict[str, Any]:
        """A booked entry as its row."""
        raise NotImplementedError

    def check(self, rows: list[Row], job: Job) -> None:
        raise NotImplementedError

    def book(self, rows: list[Row], revisions: dict[str, int]) -> None:
        raise NotImplementedError

    def store(self, rows: list[Row], job: Job) -> None:
        key = self.key[0]
        resolve(rows, "customer", Customer.objects.all(), job, table="customers")
        resolve(rows, "contract", Contract.objects.all(), job, table="contracts")
        entries = Entry.objects.filter(kind=self.kind, code__in=among(row[key] for row in rows)).exclude(code="")
        related = entries.select_related("customer", "contract", "reversal")
        booked = {entry.code: entry for entry in related.order_by("revision")}
        for row in standing(rows):
            if row[key] in booked:
                self._compare(row, booked[row[key]], job)
            else:
                row.mark(Outcome.ADDED)
        self._refuse_repeats(rows, job)
        fresh = [row for row in standing(rows) if row.outcome != Outcome.UNCHANGED]
        for row in fresh:
            self._check_cells(row, job)
        self.check(standing(fresh), job)
        fresh = standing(fresh)
        replaced = [booked[row[key]] for row in fresh if row[key] in booked]
        lock_accounts({row["customer"].pk for row in fresh} | {entry.customer_id for entry in replaced})
        for entry in replaced:
            if not hasattr(entry, "reversal"):
                reverse_entry(entry, date=entry.date, reason=gettext("Replaced by an updated import."))
        # `check` has named each doubt with its row. Booking would repeat them without one.
        with collecting_doubts():
            self.book(fresh, {entry.code: entry.revision + 1 for entry in replaced})

    def _refuse_repeats(self, rows: list[Row], job: Job) -> None:
        """A file that has been through a spreadsheet must not book 0017 again as 17."""
        by_code = {row[self.key[0]]: row for row in rows}
        for twin in with_more_zeros(self.stored(), by_code):
            row = by_code[twin.code.lstrip("0")]
            if row.outcome == Outcome.ADDED and abs(row["amount"]) == abs(twin.amount):
                refuse_as_repeat(row, self.key[0], job=job, of=twin.code)

    def _compare(self, row: Row, entry: Entry, job: Job) -> None:
        examples = job.tally(self.name, self.title).changes
        for column, stored in self.values_of(entry).items():
            given = row.values.setdefault(column, stored)
            if self._is_same(column, given, entry, stored):
                continue
            if not job.options.update:
                job.refuse_difference(row, column, stored=shown(stored), given=shown(given))
                continue
            row.mark(Outcome.CHANGED)
            if len(examples) < EXAMPLES:
                examples.append(row.remark(f"{entry.code}: {shown(stored)} → {shown(given)}", column))

    def _is_same(self, column: str, given: Any, entry: Entry, stored: Any) -> bool:
        if column == "reference":
            return compact(given or "") == compact(stored)
        # Where these were empty, the booking worked them out.
        if column in ("customer", "date") and not given:
            return True
        if column == "customer" and given != stored:
            # The row may name a duplicate that was merged since, or someone whose debt an heir had taken over.
            passed = Transfer.objects.filter(incoming__in=entry.target_entry_ids, giver=given)
            return stored.merged_into_id == given.pk or passed.exists()
        if column == "interest_from" and given == entry.interest_from:
            return True
        return (given or None) == (stored or None)

    def _check_cells(self, row: Row, job: Job) -> None:
        for column, longest in ((self.key[0], 100), ("reference", 140)):
            if len(row.get(column) or "") > longest:
                job.refuse(row, column, gettext("This is longer than %s characters.") % longest)
        if row.get("date") and row["date"] > timezone.localdate():
            job.refuse(row, "date", gettext("The date %s is in the future.") % formatting.day(row["date"]))


@register
class Payments(LedgerTable):
    name = "payments"
    title = _("Payments")
    position = 140
    kind = Entry.Kind.PAYMENT
    key = ("payment",)
    columns = [
        Column("payment", Kind.CODE, required=True),
        Column("date", Kind.DATE, required=True),
        Column("amount", Kind.NUMBER, required=True),
        Column("customer", Kind.CODE),
        Column("reference", Kind.CODE, default=""),
    ]
    lookups = {"payment": "code", "amount": "paid", "customer": "customer__code"}

    def stored(self) -> QuerySet[Any]:
        imported = Entry.objects.filter(kind=self.kind, method=Entry.Method.TABLE, reversal=None)
        return imported.annotate(paid=-F("amount")).order_by("date", "pk")

    def values_of(self, entry: Entry) -> dict[str, Any]:
        return {"date": entry.date, "amount": -entry.amount, "customer": entry.customer, "reference": entry.reference}

    def check(self, rows: list[Row], job: Job) -> None:
        named = resolve_references({row.get("reference") or "" for row in rows})
        owners, payments = {}, []
        for row in rows:
            reference, customer = row.get("reference") or "", row.get("customer")
            with job.checking(row):
                check_amount(row["amount"])
                check_payment_day(row["date"])
            if row.refused:
                continue
            try:
                target = target_of(named[reference], customer_id=customer.pk if customer else None, reference=reference)
            except Refused as refusal:
                job.refuse(row, "reference" if reference else "customer", str(refusal))
                continue
            owners[row] = target.customer_id
            payments.append(
                NewEntry(
                    customer_id=target.customer_id,
                    kind=self.kind,
                    date=row["date"],
                    due_date=row["date"],
                    amount=-row["amount"],
                    target_entry_ids=target.entry_ids,
                    method=Entry.Method.TABLE,
                )
            )
            if reference and not named[reference]:
                text = gettext("This reference names no document, so the payment goes to the earliest debts.")
                job.warn(row, "reference", text)
        checked = list(owners)
        for overlap in overlaps_with_the_bank(payments):
            (job.refuse if overlap.is_repeat else job.warn)(checked[overlap.place], "amount", overlap.doubt.text)
        customers = Customer.objects.in_bulk({pk for row, pk in owners.items() if not row.get("customer")})
        for row, pk in owners.items():
            row.values["customer"] = row.get("customer") or customers[pk]

    def book(self, rows: list[Row], revisions: dict[str, int]) -> None:
        record_payments(
            [
                NewPayment(
                    date=row["date"],
                    amount=row["amount"],
                    customer_id=row["customer"].pk,
                    reference=row.get("reference") or "",
                    method=Entry.Method.TABLE,
                    code=row["payment"],
                    revision=revisions.get(row["payment"], 0),
                )
                for row in rows
            ]
        )


@register
class OpeningDebts(LedgerTable):
    name = "opening_debts"
    title = _("Opening debts")
    position = 130
    kind = Entry.Kind.OPENING
    key = ("debt",)
    columns = [
        Column("debt", Kind.CODE, required=True),
        Column("customer", Kind.CODE, required=True),
        Column("due_date", Kind.DATE, required=True),
        Column("amount", Kind.NUMBER, required=True),
        Column("contract", Kind.CODE),
        Column("date", Kind.DATE),
        Column("reference", Kind.CODE, default=""),
        Column("costs", Kind.NUMBER),
        Column("interest", Kind.NUMBER),
        Column("interest_from", Kind.DATE),
    ]
    lookups = {"debt": "code", "customer": "customer__code", "contract": "contract__code"}

    def stored(self) -> QuerySet[Any]:
        return Entry.objects.filter(kind=self.kind, reversal=None).order_by("code")

    def values_of(self, entry: Entry) -> dict[str, Any]:
        values = {column.name: getattr(entry, column.name) for column in self.columns[1:]}
        # The usual first day of interest must follow an updated due date.
        return values | ({"interest_from": None} if entry.interest_from == entry.due_date + DAY else {})

    def check(self, rows: list[Row], job: Job) -> None:
        for row in rows:
            amount, costs, interest = row["amount"], row.get("costs") or ZERO, row.get("interest") or ZERO
            for column, value in (("amount", abs(amount)), ("costs", costs), ("interest", interest)):
                if value or column == "amount":
                    with job.checking(row, {"amount": column}):
                        check_amount(value)
            for column, limit in (("date", PAST_DAY), ("due_date", FIRST_DAY), ("interest_from", FIRST_DAY)):
                if row.get(column) and not row.refused:
                    with job.checking(row):
                        limit.check(row[column], label=column, field=column)
            if costs + interest > max(amount, ZERO):
                job.refuse(row, "amount", gettext("Costs and interest are parts of the amount, and cannot exceed it."))
            if row.get("contract") and not row["contract"].has_payer(row["customer"].pk):
                job.refuse(row, "contract", gettext("This contract is another customer's."))

    def book(self, rows: list[Row], revisions: dict[str, int]) -> None:
        today = timezone.localdate()
        book(
            [
                NewEntry(
                    customer_id=row["customer"].pk,
                    contract_id=row["contract"].pk if row.get("contract") else None,
                    kind=Entry.Kind.OPENING.value,
                    date=row.get("date") or min(row["due_date"], today),
                    due_date=row["due_date"],
                    amount=row["amount"],
                    costs=row.get("costs") or ZERO,
                    interest=row.get("interest") or ZERO,
                    interest_from=(row.get("interest_from") or row["due_date"] + DAY) if row["amount"] > 0 else None,
                    code=row["debt"],
                    revision=revisions.get(row["debt"], 0),
                    reference=compact(row.get("reference") or ""),
                )
                for row in rows
            ]
        )
