"""Issued documents. Only `invoicing.issuing.issue` writes them, and the database refuses to change them."""

import pgtrigger
from django.db import models
from django.utils.translation import gettext_lazy as _
from djmoney.models.fields import CurrencyField, MoneyField

from customers.models import Contract, Customer
from heatbilling.models import Fact, Language, Permanent


class NumberSeries(models.Model):
    """The one counter row. Issuing locks it, which keeps numbers unbroken and in date order."""

    id = models.SmallIntegerField(primary_key=True, default=1)
    last_date = models.DateField(null=True)
    last_serial = models.PositiveIntegerField(default=0)

    class Meta:
        default_permissions = ()
        constraints = [models.CheckConstraint(condition=models.Q(id=1), name="one_number_series")]

    def __str__(self) -> str:
        return f"{self.last_date}: {self.last_serial}"


class NumberSkip(Fact):
    """Numbers that went out but are not here: the previous system's, or those lost in a restore. The newest applies."""

    year = models.PositiveSmallIntegerField(_("year"))
    # The year's last serial here when it was entered. It equals `last_serial` where staff said that none went out.
    after_serial = models.PositiveIntegerField(_("last number issued here"))
    last_serial = models.PositiveIntegerField(_("last number that went out"))
    after_restore = models.BooleanField(_("after a restore"), default=False)
    entered_by = models.CharField(_("entered by"), max_length=150, blank=True)
    entered_on = models.DateField(_("date"))

    class Meta:
        verbose_name = _("skip in the numbering")
        verbose_name_plural = _("skips in the numbering")
        ordering = ["-id"]
        default_permissions = ("add", "view")

    def __str__(self) -> str:
        return f"{self.year}-{self.last_serial:06}"


class Document(Permanent):
    class Kind(models.TextChoices):
        INVOICE = "invoice", _("invoice")
        CREDIT_NOTE = "credit_note", _("credit note")

    class Purpose(models.TextChoices):
        BILL = "bill", _("monthly bill")
        CORRECTION = "correction", _("correction")
        CANCELLATION = "cancellation", _("cancellation")
        FEE = "fee", _("one-off fee")
        INTEREST = "interest", _("default interest")
        PREPAYMENT = "prepayment", _("prepayment")

    number = models.CharField(_("number"), max_length=20, unique=True)
    kind = models.CharField(_("kind"), max_length=12, choices=Kind)
    purpose = models.CharField(_("purpose"), max_length=12, choices=Purpose)
    customer = models.ForeignKey(Customer, models.PROTECT, related_name="documents", verbose_name=_("customer"))
    contract = models.ForeignKey(
        Contract, models.PROTECT, null=True, related_name="documents", verbose_name=_("contract")
    )
    run = models.ForeignKey("invoicing.Run", models.PROTECT, null=True, related_name="documents", verbose_name=_("run"))
    cancels = models.OneToOneField(
        "self", models.PROTECT, null=True, related_name="cancellation", verbose_name=_("cancels")
    )
    month = models.DateField(_("month"), db_index=True)
    issue_date = models.DateField(_("issue date"), db_index=True)
    due_date = models.DateField(_("due date"))
    # It holds the number's digits, so `invoicing.documents.references.number_in` finds a document without an index.
    reference = models.CharField(_("payment reference"), max_length=26)
    language = models.CharField(_("language"), max_length=2, choices=Language)
    currency = CurrencyField(_("currency"), default="EUR")
    net = MoneyField(_("without VAT"), max_digits=14, decimal_places=2, currency_field_name="currency")
    vat = MoneyField(_("VAT"), max_digits=14, decimal_places=2, currency_field_name="currency")
    total = MoneyField(_("total"), max_digits=14, decimal_places=2, currency_field_name="currency")
    # Everything else that it prints, as `invoicing.documents.particulars.Particulars`.
    particulars = models.JSONField()

    # Declared, because mypy cannot follow the manager that django-money would make up.
    objects = models.Manager["Document"]()

    class Meta:
        verbose_name = _("document")
        verbose_name_plural = _("documents")
        ordering = ["-id"]
        default_permissions = ("view",)
        permissions = [("issue_document", "Can issue document"), ("cancel_document", "Can cancel document")]
        indexes = [
            models.Index(fields=["purpose", "id"], condition=~models.Q(purpose="bill"), name="documents_but_bills"),
            models.Index(fields=["id"], condition=models.Q(kind="credit_note"), name="credit_notes"),
        ]
        constraints = [
            models.CheckConstraint(condition=models.Q(total=models.F("net") + models.F("vat")), name="total_adds_up"),
            models.CheckConstraint(
                condition=models.Q(kind="credit_note", total__lt=0) | models.Q(kind="invoice", total__gte=0),
                name="credit_notes_are_negative",
            ),
        ]

    def __str__(self) -> str:
        return self.number


class Line(Permanent):
    document = models.ForeignKey(Document, models.PROTECT, related_name="lines", verbose_name=_("document"))
    month = models.DateField(_("month"))
    charge = models.CharField(_("charge"), max_length=50)
    name = models.CharField(_("name"), max_length=200)
    quantity = models.DecimalField(_("quantity"), max_digits=24, decimal_places=10)
    unit = models.CharField(_("unit"), max_length=20)
    price = models.DecimalField(_("price"), max_digits=18, decimal_places=6)
    net = models.DecimalField(_("without VAT"), max_digits=14, decimal_places=2)
    # Empty for what is outside VAT, such as interest.
    vat_rate = models.DecimalField(_("VAT rate"), max_digits=5, decimal_places=2, null=True)
    # The energy sold on this line. A levy repeats the quantity but sells none.
    kwh = models.BigIntegerField(_("kWh"), default=0)
    estimated = models.BooleanField(_("estimated"), default=False)
    reverses = models.ForeignKey("self", models.PROTECT, null=True, related_name="reversals", db_index=False)
    # The document that this line corrects, or that its interest or costs are for.
    concerns = models.ForeignKey(Document, models.PROTECT, null=True, related_name="later_lines", db_index=False)
    # How it was worked out, as `invoicing.calculation.workings.Workings`.
    workings = models.JSONField(default=dict)

    class Meta:
        verbose_name = _("line")
        verbose_name_plural = _("lines")
        ordering = ["id"]
        default_permissions = ("view",)
        indexes = [
            models.Index(fields=["reverses"], condition=models.Q(reverses__isnull=False), name="reversing_lines"),
            models.Index(fields=["concerns"], condition=models.Q(concerns__isnull=False), name="later_lines"),
        ]
        triggers = [
            # Issuing writes the lines first, so a line whose document exists already is an alteration.
            pgtrigger.Trigger(
                name="no_late_lines",
                level=pgtrigger.Statement,
                when=pgtrigger.After,
                operation=pgtrigger.Insert,
                referencing=pgtrigger.Referencing(new="added"),
                func="""
                    IF EXISTS (SELECT FROM invoicing_document WHERE id = ANY (ARRAY(SELECT document_id FROM added)))
                    THEN RAISE EXCEPTION 'An issued document takes no further lines';
                    END IF;
                    RETURN NULL;
                """,
            )
        ]

    def __str__(self) -> str:
        return self.name


class StoredPdf(Permanent):
    document = models.OneToOneField(Document, models.PROTECT, primary_key=True, related_name="pdf")
    path = models.CharField(max_length=200)
    sha256 = models.CharField(max_length=64)

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return self.path
