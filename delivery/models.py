"""How each letter reaches its customer. The state is here, so a task may come twice or never."""

from decimal import Decimal

from django.core.validators import MaxLengthValidator, MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from customers.audiences import Audience
from customers.models import Customer
from heatbilling.core import plausible
from heatbilling.models import Fact
from invoicing.models import Cover, Document, Letter
from invoicing.receivables.models import Reminder

OFFSET_LIMITS = [MinValueValidator(-10), MaxValueValidator(10)]


class DeliverySettings(Fact):
    id = models.BigIntegerField(primary_key=True, default=1, editable=False)
    automatic = models.BooleanField(_("send e-mails as soon as documents are issued"), default=False)
    preprinted = models.BooleanField(_("print on pre-printed UPN paper"), default=False)
    right_mm = models.DecimalField(
        _("move the slip's data right (mm)"),
        max_digits=3,
        decimal_places=1,
        default=Decimal(0),
        validators=OFFSET_LIMITS,
    )
    down_mm = models.DecimalField(
        _("move the slip's data down (mm)"),
        max_digits=3,
        decimal_places=1,
        default=Decimal(0),
        validators=OFFSET_LIMITS,
    )

    class Meta:
        verbose_name = _("delivery settings")
        verbose_name_plural = _("delivery settings")
        default_permissions = ("change",)
        constraints = [models.CheckConstraint(condition=Q(id=1), name="one_set_of_delivery_settings")]

    def __str__(self) -> str:
        return gettext("delivery settings")

    @classmethod
    def get(cls) -> "DeliverySettings":
        return cls.objects.first() or cls()


class Notice(Fact, Audience):
    """Once it is sent it can only be withdrawn. Each of its recipients has a `Letter`."""

    title = models.CharField(_("title"), max_length=120)
    text = models.TextField(_("text"), validators=[MaxLengthValidator(4000)])
    date = models.DateField(_("date"))
    sent_by = models.CharField(_("sent by"), max_length=150, blank=True)
    withdrawn_on = models.DateField(_("withdrawn on"), null=True, blank=True)

    limits = {"date": plausible.PAST_DAY}

    class Meta:
        verbose_name = _("notice to customers")
        verbose_name_plural = _("notices to customers")
        ordering = ["-id"]
        default_permissions = ("view", "add")

    def __str__(self) -> str:
        return self.title

    @property
    def number(self) -> str:
        return f"N-{self.pk}"

    def clean(self) -> None:
        self.check_street()


class PrintBatch(models.Model):
    """One PDF for the printer. It holds activation codes, so it is deleted once it is printed."""

    made_at = models.DateTimeField(default=timezone.now)
    letters = models.PositiveIntegerField()
    postcodes = models.CharField(max_length=50)
    preprinted = models.BooleanField()
    queued_at = models.DateTimeField(null=True)
    path = models.CharField(max_length=200, blank=True)
    pages = models.PositiveIntegerField(default=0)
    failed = models.BooleanField(default=False)
    # When staff first downloaded it. From then on it may be on paper.
    fetched_at = models.DateTimeField(null=True)
    printed_at = models.DateTimeField(null=True)

    class Meta:
        verbose_name = _("print batch")
        ordering = ["id"]
        default_permissions = ()

    def __str__(self) -> str:
        return str(self.pk)


class Delivery(models.Model):
    class Status(models.TextChoices):
        TO_EMAIL = "to_email", _("waiting to be e-mailed")
        SENDING = "sending", _("being e-mailed")
        EMAILED = "emailed", _("e-mailed")
        DEMO = "demo", _("e-mail not sent, as this is a demo")
        TO_PRINT = "to_print", _("waiting to be printed")
        IN_BATCH = "in_batch", _("in a print batch")
        PRINTED = "printed", _("printed")
        WITHHELD = "withheld", _("not sent: cancelled before it went out")
        EARLIER = "earlier", _("delivered earlier")

    class Problem(models.TextChoices):
        NO_SERVER = "no_server", _("no mail server is set up")
        NO_CONSENT = "no_consent", _("the customer no longer takes e-mail")
        UNREACHABLE = "unreachable", _("the mail server could not be reached, or refused our login")
        DEFERRED = "deferred", _("the mail server did not take the message for now")
        REJECTED = "rejected", _("the address or the message was rejected")
        UNCERTAIN = "uncertain", _("sending broke off, and the e-mail may not have arrived")
        NO_PDF = "no_pdf", _("the PDF could not be made or read")

    document = models.OneToOneField(Document, models.PROTECT, null=True, related_name="delivery")
    reminder = models.OneToOneField(Reminder, models.PROTECT, null=True, related_name="delivery")
    cover = models.OneToOneField(Cover, models.PROTECT, null=True, related_name="delivery")
    other_letter = models.OneToOneField(Letter, models.PROTECT, null=True, related_name="delivery")
    customer = models.ForeignKey(Customer, models.PROTECT, related_name="deliveries", verbose_name=_("customer"))
    status = models.CharField(_("status"), max_length=10, choices=Status)
    changed_at = models.DateTimeField(_("last change"), default=timezone.now)
    changed_by = models.CharField(_("last changed by"), max_length=150, blank=True, db_default="")
    attempts = models.PositiveSmallIntegerField(_("attempts by e-mail"), default=0)
    # Whether it had reached the customer before staff asked to send it again.
    went_out_before = models.BooleanField(db_default=False)
    next_attempt_at = models.DateTimeField(default=timezone.now)
    queued_at = models.DateTimeField(null=True)
    problem = models.CharField(_("problem with the e-mail"), max_length=12, choices=Problem, blank=True)
    # The code only: the server's words would quote the customer's address.
    smtp_code = models.PositiveSmallIntegerField(_("the mail server's code"), null=True)
    batch = models.ForeignKey(
        PrintBatch, models.PROTECT, null=True, related_name="deliveries", verbose_name=_("print batch")
    )

    class Meta:
        verbose_name = _("delivery")
        verbose_name_plural = _("deliveries")
        ordering = ["-id"]
        default_permissions = ("view",)
        permissions = [("send_delivery", "Can send and print documents")]
        indexes = [
            models.Index(
                fields=["status"],
                condition=Q(status__in=["to_email", "sending", "to_print", "in_batch"]),
                name="deliveries_under_way",
            ),
            models.Index(fields=["problem"], condition=~Q(problem=""), name="deliveries_with_a_problem"),
        ]
        constraints = [
            models.CheckConstraint(
                condition=Q(document__isnull=False, reminder=None, cover=None, other_letter=None)
                | Q(document=None, reminder__isnull=False, cover=None, other_letter=None)
                | Q(document=None, reminder=None, cover__isnull=False, other_letter=None)
                | Q(document=None, reminder=None, cover=None, other_letter__isnull=False),
                name="a_delivery_carries_one_letter",
            )
        ]

    def __str__(self) -> str:
        return self.letter.number

    @property
    def letter(self) -> Document | Reminder | Cover | Letter:
        letter = self.document or self.reminder or self.cover or self.other_letter
        assert letter is not None
        return letter


UNDER_WAY = [Delivery.Status.TO_EMAIL, Delivery.Status.SENDING, Delivery.Status.TO_PRINT, Delivery.Status.IN_BATCH]
