import datetime
from decimal import Decimal

from django.core.exceptions import ValidationError
from django.db import models
from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext, pgettext_lazy
from django.utils.translation import gettext_lazy as _

from heatbilling.core import formatting
from heatbilling.models import Fact, Permanent
from invoicing.banking.models.accounts import BankAccount
from invoicing.receivables.models import Entry


class BankStatement(Permanent):
    """A statement that has been imported. Its lines are the payments that no earlier statement had brought."""

    file_name = models.CharField(_("file"), max_length=200)
    # Of what was read from the file, so that a second download of the same statement is known too.
    digest = models.CharField(max_length=64, unique=True)
    format = models.CharField(_("format"), max_length=10)
    code = models.TextField(_("bank's number"), blank=True)
    # Our IBAN. It is empty where a table did not name it, and on the statements that release 1.0.0 imported.
    account = models.CharField(_("our account"), max_length=42, blank=True, db_default="")
    number = models.BigIntegerField(_("sequence number"), null=True)
    page = models.PositiveIntegerField(_("page"), null=True)
    closed_on = models.DateField(_("day of the closing balance"), null=True)
    last_day = models.DateField(_("last day"), null=True)
    opening = models.DecimalField(_("opening balance"), max_digits=16, decimal_places=2, null=True)
    closing = models.DecimalField(_("closing balance"), max_digits=16, decimal_places=2, null=True)
    mismatch = models.DecimalField(_("unexplained difference"), max_digits=20, decimal_places=2)
    imported_at = models.DateTimeField(_("imported at"), default=timezone.now)
    imported_by = models.CharField(_("imported by"), max_length=150, blank=True)

    class Meta:
        verbose_name = _("bank statement")
        verbose_name_plural = _("bank statements")
        ordering = ["-id"]
        default_permissions = ("add", "view")

    def __str__(self) -> str:
        return self.file_name


class BankLine(models.Model):
    """One payment on the bank account: the fields of a reader's `Transaction`, and what became of it."""

    class Status(models.TextChoices):
        WAITING = "waiting", pgettext_lazy("bank line", "waits for staff")
        BOOKED = "booked", pgettext_lazy("bank line", "booked")
        OUTGOING = "outgoing", pgettext_lazy("bank line", "money out, not booked")
        SET_ASIDE = "set_aside", pgettext_lazy("bank line", "set aside")
        REPLACED = "replaced", pgettext_lazy("bank line", "replaced by its details")
        RETURNED = "returned", pgettext_lazy("bank line", "returned before it was booked")

    class Doubt(models.TextChoices):
        UNKNOWN = "unknown", _("Neither its reference nor the payer's account names a bill.")
        MISTYPED = "mistyped", _("Its reference names no bill, and may be mistyped.")
        SEVERAL = "several", _("It fits more than one bill.")
        MENTIONED = "mentioned", _("Its text mentions a bill's number, but nothing else agrees with that bill.")
        AMOUNT = "amount", _("The payer is known, but no open bill has this amount.")
        REPEATED = "repeated", _("It may have been booked already, from another file or by hand.")
        LUMP_SUM = "lump_sum", _("It is the sum of several payments. Import the bank's detailed notice, or split it.")
        NO_ORIGINAL = "no_original", _("The bank took a payment back, and it is not certain which.")
        MONEY_OUT = "money_out", _("Money went out with a bill's reference. It may be a returned payment or a refund.")
        CAME_BACK = "came_back", _("Money that we had sent came back.")
        UNDONE = "undone", _("Staff took its booking back.")
        OTHER_PAYER = "other_payer", _("Its amount is not that of the bill it names, and another customer paid it.")
        REST = "rest", _("A part of it is booked, and the rest is not.")

    statement = models.ForeignKey(BankStatement, models.PROTECT, related_name="lines", verbose_name=_("bank statement"))
    date = models.DateField(_("date"), db_index=True)
    value_date = models.DateField(_("value date"), null=True, db_index=True)
    # The day of the import, where the bank dated the payment later than that.
    received_on = models.DateField(null=True)
    amount = models.DecimalField(_("amount"), max_digits=14, decimal_places=2)
    charge = models.DecimalField(_("bank's charge"), max_digits=14, decimal_places=2, default=0, db_default=0)
    reference = models.TextField(_("payment reference"), blank=True)
    text = models.TextField(_("payer's message"), blank=True)
    name = models.TextField(_("payer"), blank=True)
    account = models.CharField(_("payer's account"), max_length=100, blank=True)
    end_to_end_id = models.TextField(_("end-to-end identifier"), blank=True)
    mandate_code = models.TextField(_("mandate reference"), blank=True)
    bank_reference = models.TextField(_("bank's reference"), blank=True)
    entry_reference = models.TextField(_("bank's reference of the entry"), blank=True)
    entry_number = models.TextField(blank=True, db_default="")
    uetr = models.TextField(blank=True, db_default="")
    entry_amount = models.DecimalField(max_digits=14, decimal_places=2, null=True)
    batch_code = models.TextField(blank=True)
    is_lump_sum = models.BooleanField(default=False)
    is_reversal = models.BooleanField(default=False)
    original_amount = models.DecimalField(max_digits=14, decimal_places=2, null=True)
    return_reason = models.TextField(_("reason for the return"), blank=True)

    status = models.CharField(_("status"), max_length=10, choices=Status, default=Status.WAITING)
    doubt = models.CharField(_("doubt"), max_length=12, choices=Doubt, blank=True)
    decided_by = models.CharField(_("decided by"), max_length=150, blank=True)
    note = models.CharField(_("note"), max_length=300, blank=True)

    class Meta:
        verbose_name = _("bank line")
        verbose_name_plural = _("bank lines")
        ordering = ["-id"]
        default_permissions = ("view", "change")
        indexes = [
            models.Index(fields=["status", "date"], condition=~Q(status="booked"), name="unbooked_bank_lines"),
            models.Index(fields=["account"], name="bank_lines_of_an_account"),
            models.Index(fields=["amount"], name="bank_lines_of_an_amount"),
        ]

    def __str__(self) -> str:
        return f"{formatting.day(self.date)}, {formatting.amount(self.amount)}"

    @property
    def paid(self) -> Decimal:
        """What the payer sent or got back. The bank's charge is our cost."""
        return self.amount + self.charge

    @property
    def ledger_date(self) -> datetime.date:
        return self.received_on or self.date


class Booking(Permanent):
    """A ledger entry that a bank line gave rise to: a payment, a part of one, or the reversal of one."""

    line = models.ForeignKey(BankLine, models.PROTECT, related_name="bookings")
    entry = models.OneToOneField(Entry, models.PROTECT, related_name="bank_booking")

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"{self.line_id}: {self.entry_id}"


def _heading(label: object, *, blank: bool = True) -> models.CharField[str, str]:
    return models.CharField(label, max_length=100, blank=blank)  # type: ignore[arg-type]


class CsvLayout(Fact):
    """The headings under which a bank's CSV export has each value."""

    class DateOrder(models.TextChoices):
        DAY_FIRST = "dmy", _("day, month, year")
        MONTH_FIRST = "mdy", _("month, day, year")

    class DecimalMark(models.TextChoices):
        COMMA = ",", "1.234,56"
        POINT = ".", "1,234.56"

    name = models.CharField(_("name"), max_length=100, unique=True)
    date_order = models.CharField(_("order in dates"), max_length=3, choices=DateOrder, default=DateOrder.DAY_FIRST)
    decimal_mark = models.CharField(
        _("amounts look like"), max_length=1, choices=DecimalMark, default=DecimalMark.COMMA
    )
    date_column = _heading(_("date"), blank=False)
    amount_column = _heading(_("amount, or money in"), blank=False)
    out_column = _heading(_("money out, if it has its own column"))
    direction_column = _heading(_("credit or debit mark, if amounts have no sign"))
    credit_mark = models.CharField(_("the mark that means money in"), max_length=30, blank=True)
    reference_column = _heading(_("payment reference"))
    text_column = _heading(_("payer's message"))
    name_column = _heading(_("payer"))
    account_column = _heading(_("payer's account"))
    bank_reference_column = _heading(_("bank's reference"))
    currency_column = _heading(_("currency"))
    charge_column = models.CharField(
        _("bank's charge, if it is taken from the amount"), max_length=100, blank=True, db_default=""
    )
    own_account_column = _heading(_("our account"))
    bank_account = models.ForeignKey(
        BankAccount,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        verbose_name=_("further bank account"),
        help_text=_("If all files of this layout are for that account, and do not name it."),
    )

    class Meta:
        verbose_name = _("bank CSV layout")
        verbose_name_plural = _("bank CSV layouts")
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name

    @property
    def headings(self) -> dict[str, str]:
        """The heading of each value that the file has."""
        names = [field.name for field in self._meta.fields if field.name.endswith("_column")]
        return {name.removesuffix("_column"): getattr(self, name) for name in names if getattr(self, name)}

    def clean(self) -> None:
        if self.direction_column and not self.credit_mark:
            raise ValidationError({"credit_mark": gettext("Say which mark means money in, such as C.")})
