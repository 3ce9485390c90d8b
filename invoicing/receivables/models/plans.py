"""Level payments and instalment plans. They decide what is overdue, so they live here, under their own app's label."""

from datetime import date
from decimal import Decimal
from typing import Any

from django.contrib.postgres.fields import ArrayField
from django.core.validators import MinValueValidator
from django.db import models
from django.db.models import F, Q
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from customers.models import Contract, Customer
from heatbilling.core import formatting, plausible
from heatbilling.core.periods import Month
from heatbilling.models import Fact, Language, Permanent
from invoicing.documents.references import Series
from invoicing.receivables.models.ledger import Entry

PLAN_MONTHS = 12
_AT_LEAST_A_CENT = [MinValueValidator(Decimal("0.01"))]


class LevelPlan(Fact):
    """For twelve months, each of a contract's bills asks for the same amount. The last asks for the rest."""

    contract = models.ForeignKey(Contract, models.PROTECT, related_name="level_plans", verbose_name=_("contract"))
    first_month = models.DateField(_("first month"))
    amount = models.DecimalField(_("amount on each bill"), max_digits=14, decimal_places=2, validators=_AT_LEAST_A_CENT)
    # What each of its months was expected to cost when it was agreed. It is empty where nothing could be proposed.
    forecast = ArrayField(
        models.DecimalField(max_digits=14, decimal_places=2), default=list, blank=True, editable=False
    )
    # Staff ended it before its closing bill, and gave this long to pay what it had deferred.
    ended_on = models.DateField(_("ended on"), null=True, blank=True)
    rest_due_on = models.DateField(_("rest due on"), null=True, blank=True)
    renews = models.BooleanField(_("propose a renewal"), default=True)

    limits = {
        "first_month": plausible.FIRST_DAY,
        "amount": plausible.AMOUNT,
        "ended_on": plausible.EVENT_DAY,
        "rest_due_on": plausible.FIRST_DAY,
    }

    class Meta:
        app_label = "plans"
        verbose_name = _("level payment plan")
        verbose_name_plural = _("level payment plans")
        ordering = ["-id"]
        constraints = [
            models.UniqueConstraint(fields=["contract", "first_month"], name="one_level_plan_from_a_month"),
            models.CheckConstraint(condition=Q(amount__gt=0), name="level_plan_asks_for_something"),
            models.CheckConstraint(
                condition=Q(ended_on=None, rest_due_on=None)
                | Q(ended_on__isnull=False, rest_due_on__isnull=False, rest_due_on__gte=F("ended_on")),
                name="ended_level_plan_has_a_due_date",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.contract}, {formatting.month(self.first_month)}"

    @property
    def last_month(self) -> Month:
        return Month.of(self.first_month) + (PLAN_MONTHS - 1)


class LevelItem(models.Model):
    """A ledger entry's part in a level plan's year. The plan defers what its items billed beyond what they asked."""

    class Role(models.TextChoices):
        BILL = "bill", "a bill that asked for the plan's amount"
        CLOSING = "closing", "the bill that asked for the rest"
        CHANGE = "change", "a correction, cancellation, subsidy or transfer, which asked for nothing"
        SPENT = "spent", "no part of the plan, but settled from what was paid ahead under it"

    entry = models.OneToOneField(Entry, models.PROTECT, primary_key=True, related_name="level_item")
    plan = models.ForeignKey(LevelPlan, models.PROTECT, related_name="items")
    role = models.CharField(max_length=10, choices=Role)
    month = models.DateField(null=True)
    # The entry's own dates, repeated so that a plan can be summed without reading the ledger.
    date = models.DateField()
    due_date = models.DateField()
    billed = models.DecimalField(max_digits=14, decimal_places=2)
    asked = models.DecimalField(max_digits=14, decimal_places=2)
    # The day on which its entry was cancelled or reversed.
    voided_on = models.DateField(null=True)

    class Meta:
        app_label = "plans"
        default_permissions = ()
        constraints = [
            models.UniqueConstraint(
                fields=["plan"], condition=Q(role="closing", voided_on=None), name="one_closing_bill_a_plan"
            ),
            models.CheckConstraint(condition=Q(asked__gte=0), name="level_item_asks_for_no_less_than_nothing"),
        ]

    def __str__(self) -> str:
        return f"{self.plan_id}: {self.entry_id}"


class LevelRequest(Fact):
    """A customer's wish for level payments, or for a higher amount."""

    class Status(models.TextChoices):
        WAITING = "waiting", pgettext_lazy("a request", "waiting")
        GRANTED = "granted", pgettext_lazy("a request", "granted")
        DECLINED = "declined", pgettext_lazy("a request", "declined")

    contract = models.ForeignKey(Contract, models.CASCADE, related_name="level_requests", verbose_name=_("contract"))
    amount = models.DecimalField(_("amount on each bill"), max_digits=14, decimal_places=2, validators=_AT_LEAST_A_CENT)
    asked_on = models.DateField(_("requested on"))
    status = models.CharField(_("status"), max_length=10, choices=Status, default=Status.WAITING)
    decided_on = models.DateField(_("decided on"), null=True, blank=True)

    limits = {"amount": plausible.AMOUNT, "asked_on": plausible.EVENT_DAY, "decided_on": plausible.EVENT_DAY}

    class Meta:
        app_label = "plans"
        verbose_name = _("request for level payments")
        verbose_name_plural = _("requests for level payments")
        ordering = ["-id"]
        default_permissions = ("view", "change")
        constraints = [
            models.UniqueConstraint(fields=["contract"], condition=Q(status="waiting"), name="one_level_request_waits")
        ]

    def __str__(self) -> str:
        return f"{self.contract}, {formatting.day(self.asked_on)}"


class InstalmentPlan(Fact):
    """An agreement to pay some debts month by month. Whether it holds follows from the payments, and is not stored."""

    code = models.CharField(_("plan number"), max_length=40, unique=True)
    customer = models.ForeignKey(Customer, models.PROTECT, related_name="instalment_plans", verbose_name=_("customer"))
    agreed_on = models.DateField(_("agreed on"))
    first_due = models.DateField(_("first instalment due on"))
    count = models.PositiveSmallIntegerField(_("instalments"), validators=[MinValueValidator(1)])
    total = models.DecimalField(_("total"), max_digits=14, decimal_places=2)
    down_payment = models.DecimalField(
        _("down payment"), max_digits=14, decimal_places=2, default=0, validators=[MinValueValidator(0)]
    )
    waives_interest = models.BooleanField(_("interest is waived on completion"), default=False)
    grace_days = models.PositiveSmallIntegerField(_("days that an instalment may be late"))
    # The debtor signed the agreement, which restarts the limitation of its debts.
    acknowledged_on = models.DateField(_("debt acknowledged on"), null=True, blank=True)
    # Staff ended it, or a later plan took its debts over.
    ended_on = models.DateField(_("ended on"), null=True, blank=True)
    # The ledger's last entry when it was agreed. A credit booked later counts towards it, whatever its date.
    last_entry_id = models.BigIntegerField(editable=False)
    language = models.CharField(_("language"), max_length=2, choices=Language)
    # The parties and the days of any direct debits, as the agreement prints them.
    particulars = models.JSONField(editable=False)

    limits = {
        "agreed_on": plausible.PAST_DAY,
        "first_due": plausible.FIRST_DAY,
        "total": plausible.AMOUNT,
        "down_payment": plausible.AMOUNT,
        "count": plausible.INSTALMENTS,
        "grace_days": plausible.DAYS_TO_PAY,
        "acknowledged_on": plausible.PAST_DAY,
        "ended_on": plausible.PAST_DAY,
    }

    class Meta:
        app_label = "plans"
        verbose_name = _("instalment plan")
        verbose_name_plural = _("instalment plans")
        ordering = ["-id"]
        default_permissions = ("view", "add", "change")
        permissions = [("waive_interest", "Can agree to waive interest")]
        constraints = [
            models.CheckConstraint(
                condition=Q(down_payment__gte=0, total__gt=F("down_payment")), name="instalments_ask_for_something"
            ),
            models.CheckConstraint(condition=Q(first_due__gte=F("agreed_on")), name="instalments_follow_the_agreement"),
        ]

    def __str__(self) -> str:
        return self.code

    @property
    def reference(self) -> str:
        return Series.INSTALMENT_PLAN.reference(self.pk, country=self.particulars["seller"]["country"])


class Instalment(Permanent):
    plan = models.ForeignKey(InstalmentPlan, models.PROTECT, related_name="instalments", db_index=False)
    # The down payment has place 0.
    place = models.PositiveSmallIntegerField()
    due_date = models.DateField()
    # The plan lapses unless `cumulative`, this instalment with all before it, has been paid by this day.
    last_day = models.DateField()
    amount = models.DecimalField(max_digits=14, decimal_places=2)
    cumulative = models.DecimalField(max_digits=14, decimal_places=2)
    # For its direct debit, which a bank must be able to tell from the plan's others.
    reference = models.CharField(max_length=26)

    class Meta:
        app_label = "plans"
        default_permissions = ()
        ordering = ["plan_id", "place"]
        constraints = [
            models.UniqueConstraint(fields=["plan", "place"], name="one_instalment_in_a_place"),
            models.CheckConstraint(condition=Q(amount__gt=0), name="instalment_asks_for_something"),
        ]

    def __str__(self) -> str:
        return self.number

    # The next three are what a direct debit needs of any bill.
    @property
    def number(self) -> str:
        return f"{self.plan.code}/{self.place}"

    @property
    def issue_date(self) -> date:
        return self.plan.agreed_on

    @property
    def particulars(self) -> dict[str, Any]:
        return dict(self.plan.particulars)


class PlannedDebt(Permanent):
    """So much of a debt is paid under an instalment plan."""

    plan = models.ForeignKey(InstalmentPlan, models.PROTECT, related_name="debts", db_index=False)
    entry = models.ForeignKey(Entry, models.PROTECT, related_name="planned")
    amount = models.DecimalField(max_digits=14, decimal_places=2)
    # It is one of the plan's other debts, since passed on to another customer's account.
    is_passed_on = models.BooleanField(default=False)

    class Meta:
        app_label = "plans"
        default_permissions = ()
        constraints = [models.UniqueConstraint(fields=["plan", "entry"], name="a_debt_is_in_a_plan_once")]

    def __str__(self) -> str:
        return f"{self.plan_id}: {self.entry_id}"
