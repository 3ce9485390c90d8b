"""The state of billing. It lives here and not in the broker, so a task may be delivered twice or never."""

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from customers.models import Contract
from heatbilling.core import formatting
from heatbilling.models import Fact
from invoicing.models.documents import Document
from tariffs.models import Tariff


class Schedule(Fact):
    id = models.BigIntegerField(primary_key=True, default=1, editable=False)
    day = models.PositiveSmallIntegerField(
        _("day on which the past month is billed"),
        null=True,
        blank=True,
        validators=[MinValueValidator(1), MaxValueValidator(28)],
        help_text=_("Leave empty to start every run by hand."),
    )
    bill_in_advance = models.BooleanField(_("bill flat rates in advance on the 1st"), default=False)

    class Meta:
        verbose_name = _("billing schedule")
        verbose_name_plural = _("billing schedule")
        constraints = [models.CheckConstraint(condition=models.Q(id=1), name="one_schedule")]

    def __str__(self) -> str:
        return gettext("billing schedule")


class ScheduleClock(models.Model):
    """The last day that the schedule believed. It is apart from `Schedule`, so that the change log is spared it."""

    id = models.SmallIntegerField(primary_key=True, default=1)
    believed = models.DateField()
    # The day that the clock showed when the schedule stopped. Empty while it runs.
    jumped_to = models.DateField(null=True)

    class Meta:
        default_permissions = ()
        constraints = [models.CheckConstraint(condition=models.Q(id=1), name="one_schedule_clock")]

    def __str__(self) -> str:
        return str(self.believed)


class RunCancellation(models.Model):
    """The cancelling of a month's runs. It commits document by document, so it can be taken up again."""

    month = models.DateField(_("month"))
    issue_date = models.DateField(_("issue date"))
    reason = models.CharField(_("reason"), max_length=200)
    # How many stood when it began.
    documents = models.PositiveIntegerField()
    # The ids of those that only follow from other documents, and so cannot be cancelled themselves.
    passed_over = models.JSONField(default=list)
    # The refusal at which it stopped, if any.
    problem = models.TextField(blank=True)
    started_by = models.CharField(_("started by"), max_length=150, blank=True)
    started_at = models.DateTimeField(_("started at"), default=timezone.now)
    worked_at = models.DateTimeField(default=timezone.now)
    finished_at = models.DateTimeField(_("finished at"), null=True)

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return gettext("Cancelling the runs of %s") % formatting.month(self.month)


class Run(models.Model):
    class Kind(models.TextChoices):
        MONTH = "month", _("monthly run")
        CORRECTION = "correction", _("corrections")
        FINAL = "final", _("final bill")
        YEARLY = "yearly", _("yearly bill")

    kind = models.CharField(_("kind"), max_length=10, choices=Kind, default=Kind.MONTH)
    month = models.DateField(_("month"))
    issue_date = models.DateField(_("issue date"))
    # A preview does all of a run's work but issuing, and counts as no run.
    is_preview = models.BooleanField(_("preview"), default=False)
    # Empty for a run over every contract.
    contracts = models.ManyToManyField(Contract, related_name="+", verbose_name=_("contracts"))
    review = models.BooleanField(_("holds unusual bills"), default=True)
    render_pdfs = models.BooleanField(_("renders PDFs"), default=True)
    started_by = models.CharField(_("started by"), max_length=150, blank=True)
    started_at = models.DateTimeField(_("started at"), default=timezone.now)
    finished_at = models.DateTimeField(_("finished at"), null=True)
    cancellation = models.ForeignKey(RunCancellation, models.PROTECT, null=True, related_name="runs")
    # It no longer counts as having run its month. A cancelled run still counts while a later month stands.
    is_void = models.BooleanField(default=False, db_default=False)

    class Meta:
        verbose_name = _("run")
        verbose_name_plural = _("runs")
        ordering = ["-id"]
        default_permissions = ("add", "view", "delete")

    def __str__(self) -> str:
        return f"{self.get_kind_display()}, {formatting.month(self.month)}"


class RunChunk(models.Model):
    """A run's work on one block of delivery points. It commits whole, together with its documents."""

    run = models.ForeignKey(Run, models.CASCADE, related_name="chunks")
    block = models.PositiveIntegerField()
    queued_at = models.DateTimeField(null=True)
    done_at = models.DateTimeField(null=True)
    error = models.TextField(blank=True)
    documents = models.PositiveIntegerField(default=0)
    held = models.PositiveIntegerField(default=0)
    net = models.DecimalField(max_digits=16, decimal_places=2, default=0)
    total = models.DecimalField(max_digits=16, decimal_places=2, default=0)
    metered_kwh = models.BigIntegerField(default=0)
    billed_kwh = models.BigIntegerField(default=0)
    vacant_kwh = models.BigIntegerField(default=0)
    flat_kwh = models.BigIntegerField(default=0)
    held_kwh = models.BigIntegerField(default=0)
    # By how much a billed month has changed, where that difference waits for the next bill.
    waiting_kwh = models.BigIntegerField(default=0, db_default=0)
    # Each contract's net amount, by its id. A preview writes them, and a run issued from it keeps to them.
    previewed = models.JSONField(null=True)

    class Meta:
        default_permissions = ()
        constraints = [models.UniqueConstraint(fields=["run", "block"], name="one_chunk_a_block")]

    def __str__(self) -> str:
        return f"{self.run_id}/{self.block}"


class BilledMonth(models.Model):
    """A contract's month that has been billed, with what stands billed for it after any corrections."""

    contract = models.ForeignKey(Contract, models.PROTECT, related_name="billed_months", db_index=False)
    month = models.DateField(db_index=True)
    # The bill that first carried the month. Empty where the month came to nothing.
    document = models.ForeignKey(Document, models.PROTECT, null=True, related_name="billed_months")
    kwh = models.BigIntegerField()
    net = models.DecimalField(max_digits=14, decimal_places=2)
    estimated = models.BooleanField()
    # While the facts still give this digest, nothing up to this month needs recalculating. Empty when unknown.
    digest = models.CharField(max_length=32, blank=True)
    horizon = models.DateField(null=True)

    class Meta:
        default_permissions = ()
        constraints = [models.UniqueConstraint(fields=["contract", "month"], name="a_month_is_billed_once")]

    def __str__(self) -> str:
        return f"{self.contract_id} {self.month:%Y-%m}"


class HomeAverage(models.Model):
    """What a tariff's metered homes used in a month, kept only where they are enough to hide each one."""

    tariff = models.ForeignKey(Tariff, models.CASCADE, related_name="+")
    month = models.DateField()
    # Flats are compared with flats, and houses with houses.
    is_flat = models.BooleanField()
    homes = models.PositiveIntegerField()
    kwh_per_m2 = models.DecimalField(max_digits=14, decimal_places=4)

    class Meta:
        default_permissions = ()
        constraints = [models.UniqueConstraint(fields=["tariff", "month", "is_flat"], name="one_average_a_month")]

    def __str__(self) -> str:
        return f"{self.month:%Y-%m}: {self.kwh_per_m2}"


class Hold(models.Model):
    """Something about a contract that waits for staff. Each run that looks at the contract replaces its holds."""

    class Kind(models.TextChoices):
        BLOCKED = "blocked", _("cannot be calculated")
        UNUSUAL = "unusual", _("unusual bill")
        OLD_DIFFERENCE = "old_difference", _("difference older than 24 months")
        NOTICE = "notice", _("billed, with a notice")

    contract = models.ForeignKey(Contract, models.CASCADE, related_name="holds", verbose_name=_("contract"))
    run = models.ForeignKey(Run, models.CASCADE, related_name="holds", verbose_name=_("run"))
    kind = models.CharField(_("kind"), max_length=15, choices=Kind)
    # A code and its figures. `invoicing.runs.reasons` words them in the reader's language.
    reason = models.CharField(_("reason"), max_length=40)
    details = models.JSONField(default=dict)
    # A release is for the amounts that staff saw: if they change, the bill is held again.
    fingerprint = models.CharField(max_length=32, blank=True)

    class Meta:
        verbose_name = _("held bill")
        verbose_name_plural = _("held bills")
        ordering = ["id"]
        default_permissions = ("view",)
        permissions = [("release_hold", "Can release held bill")]

    def __str__(self) -> str:
        return f"{self.contract}: {self.get_kind_display()}"


class Release(Fact):
    """Staff's word that a held bill may go out with exactly the amounts that they saw."""

    contract = models.ForeignKey(Contract, models.CASCADE, related_name="releases", verbose_name=_("contract"))
    fingerprint = models.CharField(max_length=32)

    class Meta:
        verbose_name = _("release of a held bill")
        verbose_name_plural = _("releases of held bills")
        default_permissions = ()

    def __str__(self) -> str:
        return str(self.contract)
