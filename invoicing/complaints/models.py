from datetime import date, timedelta

from django.db import models
from django.utils.translation import gettext_lazy as _

from customers.models import Customer
from heatbilling.models import Fact
from invoicing.models import Document

# Travnik art. 23: in writing, within 15 days of receiving the bill.
DAYS_TO_COMPLAIN = 15


class Complaint(Fact):
    class Status(models.TextChoices):
        LATE = "late", _("late, not taken yet")
        OPEN = "open", _("being looked into")
        UPHELD = "upheld", _("upheld")
        REJECTED = "rejected", _("rejected")
        WITHDRAWN = "withdrawn", _("withdrawn")

    document = models.ForeignKey(Document, models.PROTECT, related_name="complaints", verbose_name=_("document"))
    customer = models.ForeignKey(Customer, models.PROTECT, related_name="complaints", verbose_name=_("customer"))
    bill_received_on = models.DateField(
        _("bill received on"), null=True, blank=True, help_text=_("Leave empty to count from the issue date.")
    )
    filed_on = models.DateField(_("filed on"))
    disputed_amount = models.DecimalField(_("disputed amount, with VAT"), max_digits=14, decimal_places=2)
    text = models.TextField(_("what is disputed, and why"))
    filed_by = models.CharField(_("recorded by"), max_length=150, blank=True, db_default="")
    is_late = models.BooleanField(_("filed late"), default=False)
    status = models.CharField(_("status"), max_length=10, choices=Status, default=Status.OPEN, db_index=True)
    answer = models.TextField(_("answer"), blank=True)
    answered_on = models.DateField(_("answered on"), null=True, blank=True)
    answered_by = models.CharField(_("answered by"), max_length=150, blank=True)
    remedy = models.ForeignKey(
        Document, models.PROTECT, null=True, blank=True, related_name="+", verbose_name=_("correcting document")
    )

    class Meta:
        verbose_name = _("complaint")
        verbose_name_plural = _("complaints")
        ordering = ["-id"]
        default_permissions = ("add", "change", "view")
        constraints = [
            models.CheckConstraint(condition=models.Q(disputed_amount__gte=0), name="disputed_amount_is_not_negative"),
            models.UniqueConstraint(
                fields=["document"], condition=models.Q(status__in=["late", "open"]), name="one_waiting_complaint"
            ),
            models.CheckConstraint(
                condition=~models.Q(status="upheld") | models.Q(remedy__isnull=False), name="upheld_has_its_remedy"
            ),
        ]

    def __str__(self) -> str:
        return f"{self.pk}/{self.filed_on.year}"

    @property
    def deadline(self) -> date:
        return (self.bill_received_on or self.document.issue_date) + timedelta(days=DAYS_TO_COMPLAIN)

    @property
    def is_waiting(self) -> bool:
        return self.status in (self.Status.LATE, self.Status.OPEN)


class Attachment(models.Model):
    """Kept in the database, so that it commits, is backed up and is erased together with its complaint."""

    complaint = models.ForeignKey(Complaint, models.CASCADE, related_name="attachments")
    name = models.CharField(max_length=120)
    content_type = models.CharField(max_length=40)
    content = models.BinaryField()

    class Meta:
        ordering = ["id"]
        default_permissions = ()

    def __str__(self) -> str:
        return self.name
