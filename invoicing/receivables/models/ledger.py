"""The customers' accounts. Entries, allocations and adjustments never change; the other tables index open work."""

from decimal import Decimal

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import F, Q
from django.db.models.functions import Now
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from customers.models import Contract, Customer
from heatbilling.models import Permanent
from invoicing.models import Document


class Entry(Permanent):
    """One movement on a customer's account. Debt is positive, and credit negative."""

    class Kind(models.TextChoices):
        DOCUMENT = "document", _("document")
        OPENING = "opening", _("opening debt")
        PAYMENT = "payment", _("payment")
        REFUND = "refund", _("refund")
        WRITE_OFF = "write_off", _("write-off")
        REVERSAL = "reversal", pgettext_lazy("of a ledger entry", "reversal")
        # The two sides of a `Transfer`.
        PASSED_ON = "passed_on", _("passed on")
        TAKEN_OVER = "taken_over", _("taken over")

    class Method(models.TextChoices):
        BANK = "bank", _("bank transfer")
        DIRECT_DEBIT = "direct_debit", _("direct debit")
        CASH = "cash", _("cash")
        CARD = "card", _("card")
        TABLE = "table", _("imported table")

    customer = models.ForeignKey(
        Customer, models.PROTECT, related_name="entries", db_index=False, verbose_name=_("customer")
    )
    contract = models.ForeignKey(
        Contract, models.PROTECT, null=True, related_name="+", db_index=False, verbose_name=_("contract")
    )
    kind = models.CharField(_("kind"), max_length=10, choices=Kind)
    date = models.DateField(_("date"))
    due_date = models.DateField(_("due date"))
    amount = models.DecimalField(_("amount"), max_digits=14, decimal_places=2)
    # The parts of a debt that are not principal.
    costs = models.DecimalField(_("costs"), max_digits=14, decimal_places=2, db_default=0)
    interest = models.DecimalField(_("default interest"), max_digits=14, decimal_places=2, db_default=0)
    # Interest runs from this day, or from the day after the deadline if that is later. Empty where none runs.
    interest_from = models.DateField(_("interest runs from"), null=True)
    document = models.OneToOneField(
        Document, models.PROTECT, null=True, related_name="entry", verbose_name=_("document")
    )
    reverses = models.OneToOneField(
        "self", models.PROTECT, null=True, related_name="reversal", verbose_name=_("reverses")
    )
    # The entries that it settles before any others: what a payment names, or a credit note corrects.
    target_entry_ids = ArrayField(models.BigIntegerField(), db_default=[])
    # A document's number, an imported row's key, or the token that keeps a form from being booked twice.
    code = models.CharField(_("number"), max_length=100, blank=True, db_default="")
    # A corrected row is reversed, and booked again as the next revision.
    revision = models.PositiveSmallIntegerField(db_default=0)
    reference = models.CharField(_("payment reference"), max_length=140, blank=True, db_default="")
    method = models.CharField(_("way of paying"), max_length=12, choices=Method, blank=True, db_default="")
    note = models.CharField(_("note"), max_length=300, blank=True, db_default="")
    booked_by = models.CharField(_("booked by"), max_length=150, blank=True, db_default="")
    booked_at = models.DateTimeField(_("booked at"), db_default=Now())

    class Meta:
        verbose_name = _("ledger entry")
        verbose_name_plural = _("ledger entries")
        ordering = ["-id"]
        default_permissions = ("view", "add")
        permissions = [
            ("reverse_entry", "Can reverse ledger entry"),
            ("refund_credit", "Can refund credit"),
            ("write_off_debt", "Can write off debt"),
            ("demand_interest", "Can demand interest"),
            ("pass_on_debt", "Can pass debt or credit to another customer"),
        ]
        indexes = [
            models.Index(fields=["customer", "date"], name="entries_of_a_customer"),
            models.Index(fields=["date"], name="entries_by_date"),
            models.Index(fields=["kind", "method"], condition=~Q(kind="document"), name="money_by_kind"),
            models.Index(fields=["reference"], condition=Q(kind="opening"), name="opening_references"),
        ]
        constraints = [
            models.UniqueConstraint(
                fields=["code", "kind", "revision"],
                condition=~Q(code="") & ~Q(kind="document"),
                name="a_row_is_booked_once",
            ),
            models.CheckConstraint(
                name="entry_fits_its_kind",
                condition=Q(kind="document", document__isnull=False, reverses=None)
                | Q(kind="reversal", document=None, reverses__isnull=False)
                | Q(kind__in=["opening", "passed_on", "taken_over"], document=None, reverses=None)
                | Q(kind="refund", document=None, reverses=None, amount__gt=0)
                | Q(kind__in=["payment", "write_off"], document=None, reverses=None, amount__lt=0),
            ),
            models.CheckConstraint(
                name="entry_parts_fit",
                condition=Q(costs=0, interest=0)
                | Q(costs__gte=0, interest__gte=0, amount__gte=F("costs") + F("interest")),
            ),
        ]

    def __str__(self) -> str:
        if self.kind == self.Kind.DOCUMENT:
            return self.code
        is_numbered = self.kind == self.Kind.OPENING or self.is_transfer or self.method == self.Method.TABLE
        return f"{self.get_kind_display()} {self.code if is_numbered else ''}".strip()

    @property
    def is_transfer(self) -> bool:
        return self.kind in (self.Kind.PASSED_ON, self.Kind.TAKEN_OVER)

    @property
    def transfer_cause(self) -> str:
        """In words, and empty for other kinds. For many entries, select `transfer_out` and `transfer_in`."""
        if not self.is_transfer:
            return ""
        transfer = getattr(self, "transfer_out" if self.kind == self.Kind.PASSED_ON else "transfer_in", None)
        return str(transfer.get_cause_display()) if transfer else ""

    @property
    def debit(self) -> Decimal | None:
        return self.amount if self.amount >= 0 else None

    @property
    def credit(self) -> Decimal | None:
        return -self.amount if self.amount < 0 else None


class Allocation(Permanent):
    """So much of a credit settles a debt. A negative row takes an earlier one back."""

    customer = models.ForeignKey(Customer, models.PROTECT, related_name="+", db_index=False)
    credit = models.ForeignKey(Entry, models.PROTECT, related_name="allocations_made")
    debt = models.ForeignKey(Entry, models.PROTECT, related_name="allocations_received")
    # Its place in the order of events: the day on which both sides existed.
    date = models.DateField()
    # The day from which statements show it. A reversal changes nothing before its own date.
    effective = models.DateField(db_index=True)
    amount = models.DecimalField(max_digits=14, decimal_places=2)
    costs = models.DecimalField(max_digits=14, decimal_places=2)
    interest = models.DecimalField(max_digits=14, decimal_places=2)

    class Meta:
        default_permissions = ()
        indexes = [models.Index(fields=["customer", "effective"], name="allocations_of_a_customer")]
        constraints = [models.CheckConstraint(condition=Q(effective__gte=F("date")), name="effective_after_its_date")]

    def __str__(self) -> str:
        return f"{self.credit_id} > {self.debt_id}: {self.amount}"


class Adjustment(Permanent):
    """What a later document or reminder means for an entry, beside settling it."""

    class Kind(models.TextChoices):
        LOWERED = "lowered", "a correction lowered what the entry billed"
        RAISED = "raised", "a correction billed more for the entry's month"
        INTEREST = "interest", "interest was charged on it"
        REMINDED = "reminded", "a reminder of it cost something"
        COSTS = "costs", "those costs were charged"
        PREPAYMENT = "prepayment", "it is a prepayment, and this net was received or deducted"

    entry = models.ForeignKey(Entry, models.PROTECT, related_name="adjustments")
    kind = models.CharField(max_length=10, choices=Kind)
    amount = models.DecimalField(max_digits=14, decimal_places=2)
    document = models.ForeignKey(Document, models.PROTECT, null=True, related_name="+")
    # The month corrected or prepaid, the reminder's date, or the last day of interest demanded on unpaid amounts.
    day = models.DateField(null=True)
    vat_rate = models.DecimalField(max_digits=5, decimal_places=2, null=True)
    undoes = models.OneToOneField("self", models.PROTECT, null=True, related_name="undoing")
    # Who waived a reminder's costs.
    made_by = models.CharField(max_length=150, blank=True, db_default="")

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"{self.entry_id} {self.kind}: {self.amount}"


class OpenItem(models.Model):
    """What is left of an entry after its allocations, so that nothing need read an account's settled history."""

    entry = models.OneToOneField(Entry, models.DO_NOTHING, primary_key=True, related_name="open", db_constraint=False)
    customer = models.ForeignKey(Customer, models.DO_NOTHING, related_name="+", db_constraint=False)
    # The entry's own, repeated so that looking for old debts need not read the ledger.
    due_date = models.DateField()
    amount = models.DecimalField(max_digits=14, decimal_places=2)
    costs = models.DecimalField(max_digits=14, decimal_places=2)
    interest = models.DecimalField(max_digits=14, decimal_places=2)

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"{self.entry_id}: {self.amount}"


class PendingAccrual(models.Model):
    """An entry that may have interest, costs or a prepayment for the next document. Issuing clears those that don't."""

    entry = models.OneToOneField(Entry, models.DO_NOTHING, primary_key=True, related_name="+", db_constraint=False)
    customer = models.ForeignKey(Customer, models.DO_NOTHING, related_name="+", db_constraint=False)

    class Meta:
        db_table = "receivables_waiting"
        default_permissions = ()

    def __str__(self) -> str:
        return str(self.entry_id)
