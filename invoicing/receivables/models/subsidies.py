"""Parts of bills that someone else pays."""

from datetime import date
from decimal import Decimal

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from customers.duplicates import check_in_use
from customers.models import Contract, ContractPrice, Customer
from heatbilling.core import plausible
from heatbilling.core.doubts import doubt
from heatbilling.core.errors import Refused
from heatbilling.core.periods import Month
from heatbilling.models import Fact, Permanent
from invoicing.documents.references import Series
from invoicing.models import Document
from invoicing.receivables.models.transfers import Transfer
from tariffs.models import Charge, Price


class Subsidy(Fact):
    code = models.CharField(_("code"), max_length=40, unique=True)
    contract = models.ForeignKey(Contract, models.PROTECT, related_name="subsidies", verbose_name=_("contract"))
    payer = models.ForeignKey(
        Customer,
        models.PROTECT,
        related_name="subsidies_paid",
        verbose_name=_("paid by"),
        help_text=_("Enter the town or other payer as a customer first."),
    )
    first_month = models.DateField(_("first month"))
    last_month = models.DateField(_("last month"), null=True, blank=True)
    charge = models.SlugField(_("charge"), db_index=False, blank=True, help_text=_("Leave empty for all charges."))
    percent = models.DecimalField(
        _("percent"), max_digits=7, decimal_places=4, validators=[MinValueValidator(0), MaxValueValidator(100)]
    )
    ceiling = models.DecimalField(
        _("at most a month, with VAT"),
        max_digits=12,
        decimal_places=2,
        null=True,
        blank=True,
        validators=[MinValueValidator(0)],
    )

    limits = {"first_month": plausible.FIRST_DAY, "last_month": plausible.LAST_DAY, "ceiling": plausible.AMOUNT}

    class Meta:
        verbose_name = _("subsidy")
        verbose_name_plural = _("subsidies")
        ordering = ["code"]
        constraints = [
            models.CheckConstraint(
                name="subsidy_ends_after_it_starts",
                condition=models.Q(last_month=None) | models.Q(last_month__gte=models.F("first_month")),
                violation_error_message=_("The last month is before the first."),
            ),
            models.CheckConstraint(name="subsidy_is_a_percentage", condition=models.Q(percent__range=(0, 100))),
        ]

    def __str__(self) -> str:
        return self.code

    @property
    def paid_by(self) -> int:
        """The payer's id, or that of the customer it was merged into."""
        return self.payer.merged_into_id or self.payer_id

    def holds_in(self, month: Month) -> bool:
        return self.first_month <= month.last_day and month.first_day <= (self.last_month or date.max)

    def clean(self) -> None:
        if isinstance(self.percent, Decimal) and 0 < self.percent < 1 and self.differs_from_stored("percent"):
            text = gettext("The subsidy is less than one percent. For 40 percent write 40, not 0.4.")
            doubt(text, code="unusual_number", field="percent")
        if not hasattr(self, "contract") or not hasattr(self, "payer"):
            return
        if self.differs_from_stored("payer_id", "contract_id"):
            self._check_payer()
        if isinstance(self.first_month, date) and self.differs_from_stored("contract_id", "first_month", "charge"):
            self._check_against_contract()

    def _check_payer(self) -> None:
        try:
            check_in_use(self.payer, field="payer")
        except Refused as refusal:
            raise ValidationError({"payer": ValidationError(str(refusal), code=refusal.code)}) from refusal
        if self.payer_id == self.contract.customer_id:
            text = gettext("This is the contract's own customer. A subsidy is paid by someone else.")
            raise ValidationError({"payer": ValidationError(text, code="own_subsidy")})

    def _check_against_contract(self) -> None:
        contract = self.contract
        if self.first_month > (contract.end or date.max):
            text = gettext("The contract ends before the subsidy begins.")
            raise ValidationError({"first_month": ValidationError(text, code="contract_ended")})
        if not self.charge:
            return
        tariffs = {contract.tariff_on(self.first_month), contract.tariff_on(date.max)}
        charges = sorted(set(Charge.objects.filter(tariff__in=tariffs).values_list("code", flat=True)))
        # A price list may name services that the tariff does not.
        if not (
            self.charge in charges
            or Price.objects.filter(price_list__tariff__in=tariffs, charge=self.charge).exists()
            or ContractPrice.objects.filter(price_list__contract=contract, charge=self.charge).exists()
        ):
            text = gettext("The tariff's charges are %s.") % ", ".join(charges)
            raise ValidationError({"charge": ValidationError(text, code="unknown_charge")})


class Claim(Permanent):
    """So much more of one contract's month is claimed from a payer. A negative claim gives some of it up."""

    subsidy = models.ForeignKey(Subsidy, models.PROTECT, related_name="claims", verbose_name=_("subsidy"))
    # The subsidy's code at the time.
    subsidy_code = models.CharField(_("code"), max_length=40)
    contract = models.ForeignKey(Contract, models.PROTECT, related_name="+", verbose_name=_("contract"))
    month = models.DateField(_("month"))
    payer = models.ForeignKey(Customer, models.PROTECT, related_name="claims", verbose_name=_("paid by"))
    # The document whose issue made the claim or, if the subsidy changed later, the one that billed the month.
    document = models.ForeignKey(Document, models.PROTECT, related_name="claims", verbose_name=_("document"))
    date = models.DateField(_("date"))
    amount = models.DecimalField(_("amount"), max_digits=14, decimal_places=2)
    # A document's claims on one payer share a transfer. There is none if they cancel out.
    transfer = models.ForeignKey(Transfer, models.PROTECT, null=True, related_name="claims")

    class Meta:
        verbose_name = _("claimed subsidy")
        verbose_name_plural = _("claimed subsidies")
        ordering = ["id"]
        default_permissions = ()

    def __str__(self) -> str:
        return f"{self.subsidy_code} {self.month:%Y-%m}: {self.amount}"


class ClaimStatement(Permanent):
    """It asks a payer for the claims that it lists. It is no tax document and is not booked."""

    payer = models.ForeignKey(Customer, models.PROTECT, related_name="claim_statements", verbose_name=_("paid by"))
    date = models.DateField(_("date"))
    due_date = models.DateField(_("due date"))
    amount = models.DecimalField(_("amount"), max_digits=14, decimal_places=2)
    # What was still open of its claims when it was issued.
    to_pay = models.DecimalField(_("to pay"), max_digits=14, decimal_places=2)
    issued_by = models.CharField(_("issued by"), max_length=150, blank=True)

    class Meta:
        verbose_name = _("statement of subsidies")
        verbose_name_plural = _("statements of subsidies")
        ordering = ["-id"]
        default_permissions = ("view", "add")

    def __str__(self) -> str:
        return self.number

    @property
    def number(self) -> str:
        return Series.CLAIM_STATEMENT.number(self.pk)


class StatedClaim(Permanent):
    claim = models.OneToOneField(Claim, models.PROTECT, primary_key=True, related_name="stated")
    statement = models.ForeignKey(ClaimStatement, models.PROTECT, related_name="items")

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return str(self.claim_id)
