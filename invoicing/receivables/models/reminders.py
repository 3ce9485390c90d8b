from django.core.validators import MinValueValidator
from django.db import models
from django.utils.translation import gettext_lazy as _

from customers.models import Customer
from heatbilling.core import plausible
from heatbilling.models import Fact, Language, Permanent
from invoicing.receivables.models.ledger import Entry


class ReminderStep(Fact):
    level = models.PositiveSmallIntegerField(_("step"), unique=True, validators=[MinValueValidator(1)])
    days = models.PositiveSmallIntegerField(
        _("days to wait"),
        validators=[MinValueValidator(1)],
        help_text=_("After the deadline for the first step, and after the last reminder for the others."),
    )
    days_to_pay = models.PositiveSmallIntegerField(
        _("days to pay"), default=15, help_text=_("A Slovenian household always gets at least 15.")
    )
    least_amount = models.DecimalField(
        _("least overdue amount"), max_digits=10, decimal_places=2, default=0, validators=[MinValueValidator(0)]
    )
    cost = models.DecimalField(
        _("cost for households"),
        max_digits=10,
        decimal_places=2,
        default=0,
        validators=[MinValueValidator(0)],
        help_text=_("Added to the next bill, without VAT."),
    )
    business_cost = models.DecimalField(
        _("cost for companies and public bodies"),
        max_digits=10,
        decimal_places=2,
        default=0,
        validators=[MinValueValidator(0)],
    )
    text_sl = models.TextField(_("further text (Slovenian)"), blank=True)
    text_bs = models.TextField(_("further text (Bosnian)"), blank=True)
    text_en = models.TextField(_("further text (English)"), blank=True)

    limits = {
        "days": plausible.REMINDER_DAYS,
        "days_to_pay": plausible.DAYS_TO_PAY,
        "least_amount": plausible.REMINDER_AMOUNT,
        "cost": plausible.REMINDER_AMOUNT,
        "business_cost": plausible.REMINDER_AMOUNT,
    }

    class Meta:
        verbose_name = _("reminder step")
        verbose_name_plural = _("reminder steps")
        ordering = ["level"]

    def __str__(self) -> str:
        return str(self.level)


class Reminder(Permanent):
    customer = models.ForeignKey(Customer, models.PROTECT, related_name="reminders", verbose_name=_("customer"))
    level = models.PositiveSmallIntegerField(_("step"))
    date = models.DateField(_("date"), db_index=True)
    pay_by = models.DateField(_("pay by"))
    language = models.CharField(_("language"), max_length=2, choices=Language)
    amount = models.DecimalField(_("overdue"), max_digits=14, decimal_places=2)
    cost = models.DecimalField(_("costs"), max_digits=10, decimal_places=2)
    # Everything else that it prints, copied when it was issued.
    particulars = models.JSONField()
    issued_by = models.CharField(_("issued by"), max_length=150, blank=True)

    class Meta:
        verbose_name = _("reminder")
        verbose_name_plural = _("reminders")
        ordering = ["-id"]
        default_permissions = ("view", "add")
        constraints = [models.UniqueConstraint(fields=["customer", "date"], name="one_reminder_a_day")]

    def __str__(self) -> str:
        return self.number

    @property
    def number(self) -> str:
        return f"O-{self.pk:06}" if self.pk else ""


class ReminderItem(Permanent):
    """A debt that a reminder names, with the step that this debt has then reached."""

    reminder = models.ForeignKey(Reminder, models.PROTECT, related_name="items")
    entry = models.ForeignKey(Entry, models.PROTECT, related_name="reminder_items")
    level = models.PositiveSmallIntegerField()
    advanced = models.BooleanField()
    amount = models.DecimalField(max_digits=14, decimal_places=2)
    # The part of the debt that a plan kept from being overdue.
    deferred = models.DecimalField(max_digits=14, decimal_places=2, db_default=0)

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"{self.reminder_id}: {self.entry_id}"
