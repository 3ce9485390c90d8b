import pgtrigger
from django.core.exceptions import ValidationError
from django.db import models
from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext, pgettext_lazy
from django.utils.translation import gettext_lazy as _

from heatbilling.core import formatting
from heatbilling.models import Fact, Permanent
from invoicing.receivables.models import Entry


class Purpose(models.TextChoices):
    """What an account is used for. Postings keep this, and staff map it to their own chart of accounts."""

    RECEIVABLES = "receivables", _("receivables from customers")
    UNBILLED = "unbilled", _("supplied, not yet billed")
    DEFERRED = "deferred", _("billed, not yet supplied")
    REVENUE = "revenue", _("revenue")
    LEVY = "levy", _("levies to remit")
    VAT = "vat", _("VAT payable")
    INTEREST = "interest", _("default interest")
    COSTS = "costs", _("reminder costs")
    PREPAYMENT = "prepayment", _("prepayments received")
    BANK = "bank", _("bank account")
    CASH = "cash", _("cash")
    CARD = "card", _("card payments")
    WRITE_OFF = "write_off", _("debts written off")
    OPENING = "opening", _("opening balances")
    TRANSFER = "transfer", _("transfers between customers")
    ALLOWANCE = "allowance", _("bad-debt allowance")
    IMPAIRMENT = "impairment", _("cost of the bad-debt allowance")


# The kinds of journal entry that book no ledger entry.
VAT_RELIEF, ALLOWANCE = "vat_relief", "allowance"
# The charge that marks the base of VAT that is reclaimed, or owed again.
BAD_DEBT = "bad_debt"
# What a document's lines are booked as.
SALES = (Purpose.REVENUE, Purpose.LEVY, Purpose.INTEREST, Purpose.COSTS, Purpose.PREPAYMENT)


class AccountRule(Fact):
    purpose = models.CharField(_("used for"), max_length=12, choices=Purpose)
    charge = models.SlugField(_("charge"), blank=True, db_index=False, help_text=_("Leave empty for all charges."))
    group = models.CharField(_("tariff group"), max_length=20, blank=True, help_text=_("Leave empty for all groups."))
    vat_rate = models.DecimalField(
        _("VAT rate"), max_digits=5, decimal_places=2, null=True, blank=True, help_text=_("Leave empty for all rates.")
    )
    account = models.CharField(pgettext_lazy("in the chart of accounts", "account"), max_length=30)

    class Meta:
        verbose_name = _("account mapping")
        verbose_name_plural = _("account mappings")
        ordering = ["purpose", "charge", "group", "vat_rate"]
        constraints = [
            models.UniqueConstraint(
                fields=["purpose", "charge", "group", "vat_rate"],
                nulls_distinct=False,
                name="one_account_a_case",
                violation_error_message=_("This case is mapped already."),
            )
        ]

    def __str__(self) -> str:
        return f"{self.get_purpose_display()}: {self.account}"

    def clean(self) -> None:
        if self.purpose not in SALES and (self.charge or self.group):
            raise ValidationError(gettext("Only what a bill's lines are booked as can differ by charge or group."))
        if self.purpose not in (*SALES, Purpose.VAT) and self.vat_rate is not None:
            raise ValidationError({"vat_rate": gettext("This account cannot differ by VAT rate.")})


class PeriodLock(Permanent):
    """Closes the journal up to a month's end, and keeps the account mappings as they then were."""

    last_day = models.DateField(_("locked through"), unique=True)
    # Each as [purpose, charge, group, VAT rate, account].
    rules = models.JSONField()
    # The sum of the debits since the lock before, by which `verify` knows that nothing has changed.
    debits = models.DecimalField(_("total"), max_digits=18, decimal_places=2)
    locked_at = models.DateTimeField(_("locked at"), default=timezone.now)
    locked_by = models.CharField(_("locked by"), max_length=150, blank=True)

    class Meta:
        verbose_name = _("period lock")
        verbose_name_plural = _("period locks")
        ordering = ["last_day"]
        default_permissions = ("add", "view")

    def __str__(self) -> str:
        return formatting.month(self.last_day)


class JournalEntry(Permanent):
    """What a ledger entry means for the books on one day. A bill has one more for each other month of supply."""

    # For a VAT relief, the invoice's entry. An allowance has none.
    source = models.ForeignKey(Entry, models.PROTECT, null=True, related_name="+")
    date = models.DateField(db_index=True)
    # The ledger entry's kind, `supply`, `vat_relief` or `allowance`.
    kind = models.CharField(max_length=10)
    number = models.CharField(max_length=100, blank=True)
    customer = models.CharField(max_length=40)
    # The ledger's date, where that fell in a locked period and this is the first day after it.
    moved_from = models.DateField(null=True)

    class Meta:
        verbose_name = _("journal entry")
        verbose_name_plural = _("journal entries")
        default_permissions = ("view",)
        indexes = [models.Index(fields=["moved_from"], condition=Q(moved_from__isnull=False), name="moved_entries")]

    def __str__(self) -> str:
        return f"{self.pk} {self.number}"


class Posting(Permanent):
    """One line of a journal entry. A debit is positive and a credit negative."""

    entry = models.ForeignKey(JournalEntry, models.PROTECT, related_name="postings")
    date = models.DateField()
    purpose = models.CharField(max_length=12, choices=Purpose)
    charge = models.CharField(max_length=50, blank=True)
    group = models.CharField(max_length=20, blank=True)
    vat_rate = models.DecimalField(max_digits=5, decimal_places=2, null=True)
    amount = models.DecimalField(max_digits=14, decimal_places=2)
    # The kWh that the amount was charged for.
    kwh = models.BigIntegerField()

    class Meta:
        ordering = ["id"]
        default_permissions = ()
        triggers = [
            pgtrigger.Trigger(
                name="balanced_and_open",
                level=pgtrigger.Statement,
                when=pgtrigger.After,
                operation=pgtrigger.Insert,
                referencing=pgtrigger.Referencing(new="added"),
                func="""
                    IF EXISTS (SELECT FROM added GROUP BY entry_id, date HAVING sum(amount) <> 0)
                    THEN RAISE EXCEPTION 'A journal entry must balance';
                    ELSIF (SELECT min(date) FROM added) <= (SELECT max(last_day) FROM accounting_periodlock)
                    THEN RAISE EXCEPTION 'Nothing is booked into a locked period';
                    END IF;
                    RETURN NULL;
                """,
            )
        ]

    def __str__(self) -> str:
        return f"{self.purpose} {self.amount}"


class PostingSum(Permanent):
    """The postings of one day and case that were written together. A period's totals read these few rows."""

    date = models.DateField(db_index=True)
    purpose = models.CharField(max_length=12, choices=Purpose)
    charge = models.CharField(max_length=50, blank=True)
    group = models.CharField(max_length=20, blank=True)
    vat_rate = models.DecimalField(max_digits=5, decimal_places=2, null=True)
    debit = models.DecimalField(max_digits=18, decimal_places=2)
    credit = models.DecimalField(max_digits=18, decimal_places=2)
    kwh = models.BigIntegerField()

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"{self.date} {self.purpose}"
