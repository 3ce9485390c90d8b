from django.db import models
from django.db.models import F, Q
from django.utils.translation import gettext_lazy as _

from customers.models import Customer
from heatbilling.core import plausible
from heatbilling.models import Fact, Permanent


class Protection(Fact):
    """For some days, a customer is spared some or all of recovery."""

    class Kind(models.TextChoices):
        PAUSE = "pause", _("recovery is paused")
        VULNERABLE = "vulnerable", _("vulnerable customer")

    customer = models.ForeignKey(Customer, models.PROTECT, related_name="protections", verbose_name=_("customer"))
    kind = models.CharField(_("kind"), max_length=10, choices=Kind)
    reason = models.CharField(_("reason"), max_length=300, help_text=_("Write no details of anyone's health."))
    first_day = models.DateField(_("first day"))
    last_day = models.DateField(_("last day"), null=True, blank=True)
    # Staff ended it early: the first day on which it no longer holds.
    lifted_on = models.DateField(null=True, blank=True)
    placed_by = models.CharField(max_length=150, blank=True)

    limits = {"first_day": plausible.FIRST_DAY, "last_day": plausible.FIRST_DAY}

    class Meta:
        verbose_name = _("pause or protection")
        verbose_name_plural = _("pauses and protections")
        ordering = ["-id"]
        default_permissions = ("view", "add", "change")
        constraints = [
            models.CheckConstraint(condition=Q(last_day__gte=F("first_day")), name="protection_runs_forward"),
            models.CheckConstraint(condition=~Q(kind="pause", last_day=None), name="a_pause_ends"),
        ]

    def __str__(self) -> str:
        return self.get_kind_display()


class DisconnectionNotice(Permanent):
    customer = models.ForeignKey(Customer, models.PROTECT, related_name="+")
    date = models.DateField()
    pay_by = models.DateField()
    amount = models.DecimalField(max_digits=14, decimal_places=2)
    # Each with its `entry`, `number`, `reference`, `due_date` and `amount`.
    debts = models.JSONField()
    issued_by = models.CharField(max_length=150, blank=True)

    class Meta:
        verbose_name = _("notice of disconnection")
        ordering = ["-id"]
        default_permissions = ("view", "add")

    def __str__(self) -> str:
        return f"D-{self.pk:06}"

    @property
    def entry_ids(self) -> set[int]:
        return {debt["entry"] for debt in self.debts}


class Task(models.Model):
    """A row of the work list. It is worked out from the books, and nothing rests on it."""

    class Action(models.IntegerChoices):
        """The most pressing first."""

        FILE = 1, _("File the case")
        ENFORCE = 2, _("Open enforcement")
        DISCONNECT = 3, _("Order a disconnection")
        NOTICE = 4, _("Send a notice of disconnection")
        CONTACT = 5, _("Contact the vulnerable customer")
        REMIND = 6, _("Send a reminder")
        CLOSE = 7, _("Close the case: nothing is open")
        WRITE_OFF = 8, _("Write off what the case left")

    customer = models.ForeignKey(Customer, models.CASCADE, related_name="+")
    action = models.PositiveSmallIntegerField(choices=Action)
    amount = models.DecimalField(max_digits=14, decimal_places=2)
    # The day by which it must be done, where the law sets one.
    last_day = models.DateField(null=True)
    # A reminder's key, or the id of the case or contract.
    subject = models.CharField(max_length=40, blank=True)

    class Meta:
        default_permissions = ()
        indexes = [models.Index(fields=["action", "last_day", "-amount", "customer"], name="tasks_in_order")]

    def __str__(self) -> str:
        return self.get_action_display()


class WorkList(models.Model):
    """The one row that says how old the tasks are, and keeps the chart's figures."""

    id = models.BigIntegerField(primary_key=True, default=1)
    day = models.DateField(null=True)
    made_at = models.DateTimeField(null=True)
    collected = models.JSONField(default=list)
    collected_on = models.DateField(null=True)

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return str(self.day)
