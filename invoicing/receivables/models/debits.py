"""Mandates and direct debits. They decide what is overdue, so they live here, but keep their released app label."""

import re
from datetime import date
from typing import cast

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator, RegexValidator
from django.db import models
from django.db.models import F, Q
from django.utils import timezone
from django.utils.translation import gettext, pgettext_lazy
from django.utils.translation import gettext_lazy as _

from customers.models import Contract, Customer
from heatbilling.core import plausible
from heatbilling.core.doubts import doubt
from heatbilling.core.identifiers import compact, validate_bic, validate_iban
from heatbilling.core.periods import Month
from heatbilling.models import Country, Distributor, Fact
from invoicing.models import Cover, Document
from invoicing.receivables.models.plans import Instalment

validate_sepa_identifier = RegexValidator(
    r"^[A-Za-z0-9+?:().,'-]+(/[A-Za-z0-9+?:().,'-]+)*\Z",
    _("Use only digits, letters without diacritics, and hyphens."),
)

# The SEPA rulebooks ask for this much notice of a debit, unless the payer has agreed to less.
NOTICE_DAYS = 14
# The European Economic Area. Any other debtor's bank is outside SEPA, or needs an address that our files lack.
_EEA = "AT BE BG CY CZ DE DK EE ES FI FR GR HR HU IE IS IT LI LT LU LV MT NL NO PL PT RO SE SI SK"
# Under the SEPA rulebooks, a mandate lapses when nothing has been collected for this long.
LAPSES_AFTER_MONTHS = 36


def has_lapsed(last_used: date, *, on: date) -> bool:
    return Month.of(last_used) + LAPSES_AFTER_MONTHS <= Month.of(on)


def can_be_debited(iban: str) -> bool:
    return bool(re.fullmatch(r"[A-Z]{2}\d\d[A-Z0-9]{1,30}", iban, flags=re.ASCII)) and iban[:2] in _EEA.split()


class Mandate(Fact):
    """A customer's signed consent to SEPA direct debit."""

    class Scheme(models.TextChoices):
        CORE = "CORE", _("CORE, for anyone")
        B2B = "B2B", _("B2B, between businesses")

    code = models.CharField(_("mandate reference"), max_length=35, unique=True, validators=[validate_sepa_identifier])
    customer = models.ForeignKey(Customer, models.PROTECT, related_name="mandates", verbose_name=_("customer"))
    contract = models.ForeignKey(
        Contract,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        verbose_name=_("contract"),
        help_text=_("Leave empty for all the customer's bills."),
    )
    iban = models.CharField(_("IBAN"), max_length=42, validators=[validate_iban], db_index=True)
    bic = models.CharField(_("BIC"), max_length=11, blank=True, validators=[validate_bic])
    holder = models.CharField(
        _("account holder"), max_length=70, blank=True, help_text=_("Leave empty if it is the customer.")
    )
    scheme = models.CharField(_("scheme"), max_length=4, choices=Scheme, default=Scheme.CORE)
    notice_days = models.PositiveSmallIntegerField(
        _("days of notice"),
        default=NOTICE_DAYS,
        db_default=NOTICE_DAYS,
        blank=True,
        validators=[MinValueValidator(1), MaxValueValidator(NOTICE_DAYS)],
        help_text=_("From the bill to its collection. Enter fewer than 14 only if the customer has agreed to that."),
    )
    signed_on = models.DateField(_("signed on"))
    last_collected_on = models.DateField(
        _("last collected by the old system"),
        null=True,
        blank=True,
        help_text=_("A mandate lapses 36 months after its last collection."),
    )
    ended_on = models.DateField(
        _("ended on"), null=True, blank=True, help_text=_("Nothing is collected on this day or later.")
    )

    limits = {
        "signed_on": plausible.EVENT_DAY,
        "last_collected_on": plausible.EVENT_DAY,
        "ended_on": plausible.LAST_DAY,
    }

    class Meta:
        app_label = "banking"
        verbose_name = _("direct debit mandate")
        verbose_name_plural = _("direct debit mandates")
        ordering = ["-id"]
        constraints = [
            models.UniqueConstraint(
                fields=["customer", "contract"],
                condition=Q(ended_on=None),
                nulls_distinct=False,
                name="one_mandate_at_a_time",
                violation_error_message=_("These bills already have a mandate. End that one first."),
            ),
            models.CheckConstraint(
                condition=Q(ended_on__gte=F("signed_on")),
                name="mandate_ends_after_it_is_signed",
                violation_error_message=_("The mandate ends before it was signed."),
            ),
        ]

    def __str__(self) -> str:
        return self.code

    def clean(self) -> None:
        self.iban, self.bic = re.sub(r"[.-]", "", compact(self.iban)), compact(self.bic)
        self.notice_days = self.notice_days or NOTICE_DAYS
        if self.iban and not self.ended_on and not can_be_debited(self.iban):
            message = gettext("A direct debit file can carry only an account in the European Economic Area.")
            raise ValidationError({"iban": message})
        if not Distributor.objects.filter(country=Country.SLOVENIA).exclude(creditor_id="").exists():
            raise ValidationError(
                gettext("Direct debit needs a Slovenian distributor with a SEPA creditor identifier.")
            )
        self._check_last_use()
        if not hasattr(self, "customer"):
            return
        if self.contract and not self.contract.has_payer(self.customer_id):
            raise ValidationError({"contract": gettext("This contract belongs to another customer.")})
        if self.scheme == self.Scheme.B2B and self.customer.kind == Customer.Kind.PERSON:
            raise ValidationError({"scheme": gettext("A person's mandate must be CORE.")})

    def fixed_fields(self) -> list[str]:
        """The banks know a mandate in use by these. For another account, end it and enter a new one."""
        if self.collections.exclude(file=None).exists():
            return ["code", "customer", "contract", "iban", "bic", "holder", "scheme", "signed_on"]
        return ["customer", "contract"] if self.collections.exists() else []

    def _check_last_use(self) -> None:
        if not self.signed_on:
            return
        if self.last_collected_on and self.last_collected_on < self.signed_on:
            raise ValidationError({"last_collected_on": gettext("This is before the mandate was signed.")})
        if self.ended_on or not self.differs_from_stored("signed_on", "last_collected_on"):
            return
        is_used_here = self.pk and self.collections.exclude(file=None).exists()
        if not is_used_here and has_lapsed(self.last_collected_on or self.signed_on, on=timezone.localdate()):
            text = gettext(
                "Mandate %s shows no collection in 36 months, so it has lapsed and its bills will ask to be paid. "
                "If the old system still collected it, give the day of the last collection."
            )
            doubt(text % self.code, code="mandate_lapsed", field="last_collected_on")


class DebitFile(Fact):
    """A pain.008 file for the bank. It is written from its collections each time it is downloaded."""

    class Version(models.TextChoices):
        V08 = "08", "pain.008.001.08"
        V02 = "02", "pain.008.001.02"

    version = models.CharField(_("format"), max_length=2, choices=Version)
    created_at = models.DateTimeField(_("created at"))
    created_by = models.CharField(_("created by"), max_length=150, blank=True)
    # The distributor's name, IBAN, BIC and creditor identifier as they were.
    creditor = models.JSONField()
    count = models.PositiveIntegerField(_("bills"))
    total = models.DecimalField(_("total"), max_digits=16, decimal_places=2)
    withdrawn_on = models.DateField(_("withdrawn on"), null=True)
    withdrawn_by = models.CharField(_("withdrawn by"), max_length=150, blank=True, db_default="")

    class Meta:
        app_label = "banking"
        verbose_name = _("direct debit file")
        verbose_name_plural = _("direct debit files")
        ordering = ["-id"]
        default_permissions = ("add", "view", "change")

    def __str__(self) -> str:
        return self.code

    @property
    def code(self) -> str:
        return f"DD{self.created_at:%Y%m%d}-{self.pk}"


class Collection(models.Model):
    """A bill, or an instalment, whose customer was told not to pay it."""

    class Status(models.TextChoices):
        PLANNED = "planned", pgettext_lazy("direct debit", "planned")
        SENT = "sent", pgettext_lazy("direct debit", "in a file")
        DROPPED = "dropped", pgettext_lazy("direct debit", "not collected")

    document = models.OneToOneField(Document, models.PROTECT, null=True, related_name="collection")
    instalment = models.OneToOneField(Instalment, models.PROTECT, null=True, related_name="collection")
    mandate = models.ForeignKey(Mandate, models.PROTECT, related_name="collections")
    # The bills of one collective bill go to the bank as one debit, under the cover's reference.
    cover = models.ForeignKey(Cover, models.PROTECT, null=True, related_name="collections")
    due_date = models.DateField()
    # What the bill announced. Less is collected if less is open by then, and never more.
    announced = models.DecimalField(max_digits=14, decimal_places=2)
    status = models.CharField(max_length=10, choices=Status, default=Status.PLANNED)
    file = models.ForeignKey(DebitFile, models.PROTECT, null=True, related_name="collections")
    # The file's block (PmtInfId), by which a bank names the one sum that it credits.
    block = models.CharField(max_length=35, blank=True, db_default="")
    # Also the day on which collecting was given up.
    collect_on = models.DateField(null=True)
    amount = models.DecimalField(max_digits=14, decimal_places=2, null=True)
    # The whole of that one debit.
    joint_amount = models.DecimalField(max_digits=14, decimal_places=2, null=True)
    # The bank will not collect it. It stays in its file, and its bill is an ordinary unpaid one.
    rejected_on = models.DateField(null=True)
    reject_reason = models.CharField(max_length=200, blank=True, db_default="")
    # Who gave up collecting it, or recorded its rejection.
    decided_by = models.CharField(max_length=150, blank=True, db_default="")

    class Meta:
        app_label = "banking"
        default_permissions = ()
        indexes = [
            models.Index(fields=["due_date"], condition=Q(status="planned"), name="planned_collections"),
            models.Index(fields=["block"], condition=Q(status="sent"), name="collections_of_a_block"),
        ]
        constraints = [
            models.CheckConstraint(
                name="sent_collections_are_complete",
                condition=Q(status="sent", file__isnull=False, collect_on__isnull=False, amount__isnull=False)
                & Q(amount__gt=0, amount__lte=F("announced"))
                | ~Q(status="sent") & Q(file=None),
            ),
            models.CheckConstraint(
                name="a_bill_or_an_instalment_is_collected",
                condition=Q(document=None, instalment__isnull=False) | Q(document__isnull=False, instalment=None),
            ),
        ]

    def __str__(self) -> str:
        return str(self.document_id or self.instalment_id)

    @property
    def subject(self) -> Document | Instalment:
        return self.document or cast(Instalment, self.instalment)
