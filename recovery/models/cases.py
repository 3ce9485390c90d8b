from decimal import Decimal

from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from customers.models import Customer
from heatbilling.core import plausible
from heatbilling.models import Fact, Permanent
from invoicing.models import Document
from invoicing.receivables.models import Entry


class RecoveryCase(Fact):
    class Kind(models.TextChoices):
        ENFORCEMENT = "enforcement", _("enforcement")
        INSOLVENCY = "insolvency", _("insolvency")

    class Status(models.TextChoices):
        PREPARED = "prepared", pgettext_lazy("court case", "prepared")
        FILED = "filed", pgettext_lazy("court case", "filed")
        CONTESTED = "contested", pgettext_lazy("court case", "contested")
        GRANTED = "granted", pgettext_lazy("court case", "granted or admitted")
        PAID = "paid", pgettext_lazy("court case", "paid")
        FAILED = "failed", pgettext_lazy("court case", "ended without full payment")
        WITHDRAWN = "withdrawn", pgettext_lazy("court case", "withdrawn or dismissed")

    PENDING = (Status.PREPARED, Status.FILED, Status.CONTESTED, Status.GRANTED)
    NEXT = {
        Status.PREPARED: (Status.FILED, Status.PAID, Status.WITHDRAWN),
        Status.FILED: (Status.GRANTED, Status.CONTESTED, Status.PAID, Status.WITHDRAWN),
        Status.CONTESTED: (Status.GRANTED, Status.PAID, Status.WITHDRAWN),
        Status.GRANTED: (Status.PAID, Status.FAILED, Status.CONTESTED, Status.WITHDRAWN),
        # A payment may be returned.
        Status.PAID: (Status.FILED, Status.GRANTED, Status.WITHDRAWN),
        Status.FAILED: (Status.PAID, Status.GRANTED, Status.WITHDRAWN),
        Status.WITHDRAWN: (),
    }

    customer = models.ForeignKey(Customer, models.PROTECT, related_name="recovery_cases", verbose_name=_("customer"))
    kind = models.CharField(_("kind"), max_length=12, choices=Kind)
    status = models.CharField(_("status"), max_length=10, choices=Status, default=Status.PREPARED, db_index=True)
    court = models.CharField(_("court"), max_length=200, blank=True)
    court_number = models.CharField(_("court's case number"), max_length=60, blank=True)
    means = models.CharField(
        _("means of enforcement"), max_length=300, blank=True, help_text=_("Such as money in bank accounts, or wages.")
    )
    # The day to which its debts and interest are stated. For an insolvency, the day on which the court opened it.
    opened_on = models.DateField(_("opened on"))
    file_by = models.DateField(_("file by"), null=True, blank=True)
    filed_on = models.DateField(_("filed on"), null=True, blank=True)
    decided_on = models.DateField(_("decided on"), null=True, blank=True)
    closed_on = models.DateField(_("closed on"), null=True, blank=True)
    note = models.TextField(_("note"), blank=True)
    opened_by = models.CharField(max_length=150, blank=True)

    limits = {"opened_on": plausible.PAST_DAY}

    class Meta:
        verbose_name = _("court case")
        verbose_name_plural = _("court cases")
        ordering = ["-id"]
        default_permissions = ("view", "add", "change")

    def __str__(self) -> str:
        return f"S-{self.pk:06}"


class CaseDebt(Permanent):
    """A debt as it stood when its case took it."""

    case = models.ForeignKey(RecoveryCase, models.PROTECT, related_name="debts")
    entry = models.ForeignKey(Entry, models.PROTECT, related_name="case_debts")
    due_date = models.DateField()
    amount = models.DecimalField(max_digits=14, decimal_places=2)
    # The part of the amount that bears interest, from this day on.
    principal = models.DecimalField(max_digits=14, decimal_places=2)
    interest_from = models.DateField(null=True)
    # What had run by the case's day, and was not charged yet.
    interest = models.DecimalField(max_digits=14, decimal_places=2)
    # It is the invoice of the case's own costs, and so no part of the proposal or claim.
    is_costs = models.BooleanField(default=False)

    class Meta:
        ordering = ["due_date", "id"]
        default_permissions = ()
        constraints = [models.UniqueConstraint(fields=["case", "entry"], name="a_debt_is_in_a_case_once")]

    def __str__(self) -> str:
        return f"{self.case_id}: {self.entry_id}"

    @property
    def total(self) -> Decimal:
        return self.amount + self.interest


class CaseCost(Fact):
    class Kind(models.TextChoices):
        COURT = "court_costs", _("court costs")
        LAWYER = "lawyer_costs", _("lawyer's costs")
        INTEREST = "admitted_interest", _("interest admitted in insolvency")

    case = models.ForeignKey(RecoveryCase, models.PROTECT, related_name="costs")
    kind = models.CharField(_("kind"), max_length=20, choices=Kind)
    date = models.DateField(_("date"))
    amount = models.DecimalField(_("amount"), max_digits=14, decimal_places=2)
    # The document that last charged it to the debtor.
    document = models.ForeignKey(Document, models.PROTECT, null=True, blank=True, related_name="+")

    limits = {"date": plausible.PAST_DAY}

    class Meta:
        verbose_name = _("cost of a case")
        ordering = ["date", "id"]
        default_permissions = ()
        constraints = [models.CheckConstraint(condition=Q(amount__gt=0), name="a_cost_is_positive")]

    def __str__(self) -> str:
        return self.get_kind_display()


class Identity(models.Model):
    """What a court knows a person by. It is no `Fact` and has no admin, so no log, export or API holds it."""

    customer = models.OneToOneField(Customer, models.CASCADE, related_name="+")
    birth_date = models.DateField(_("date of birth"), null=True, blank=True)
    personal_number = models.CharField(_("personal number (EMŠO, JMBG)"), max_length=13, blank=True)
    changed_by = models.CharField(max_length=150, blank=True)
    changed_at = models.DateTimeField(auto_now=True)

    class Meta:
        verbose_name_plural = _("birth dates and personal numbers")
        default_permissions = ()
        permissions = [("handle_identity", "Can see and enter birth dates and personal numbers")]

    def __str__(self) -> str:
        return str(self.customer_id)
