from django.core.exceptions import ValidationError
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from heatbilling.core import plausible
from heatbilling.core.identifiers import compact, validate_bic, validate_iban
from heatbilling.core.search import folded
from heatbilling.models import Address, Fact, Language


class Customer(Fact, Address):
    class Kind(models.TextChoices):
        PERSON = "person", _("person")
        COMPANY = "company", _("company")
        PUBLIC = "public", _("public body")

    code = models.CharField(_("customer number"), max_length=40, unique=True)
    name = models.CharField(_("name"), max_length=200)
    kind = models.CharField(_("kind"), max_length=10, choices=Kind, default=Kind.PERSON)
    tax_number = models.CharField(_("tax number"), max_length=20, blank=True)
    registration_number = models.CharField(_("registration number"), max_length=20, blank=True)
    iban = models.CharField(_("IBAN"), max_length=42, blank=True, validators=[validate_iban])
    bic = models.CharField(_("BIC"), max_length=11, blank=True, validators=[validate_bic])
    email = models.EmailField(_("e-mail"), blank=True)
    phone = models.CharField(_("telephone"), max_length=40, blank=True)
    language = models.CharField(
        _("language"), max_length=2, choices=Language, blank=True, help_text=_("Leave empty for the distributor's.")
    )
    email_consent_on = models.DateField(
        _("agreed to bills by e-mail on"), null=True, blank=True, help_text=_("Leave empty for paper bills.")
    )
    erased_on = models.DateField(_("personal data erased on"), null=True, editable=False)
    search_text = models.GeneratedField(
        expression=folded("code", "name", "street", "city"), output_field=models.TextField(), db_persist=True
    )

    limits = {"email_consent_on": plausible.EVENT_DAY}

    class Meta:
        verbose_name = _("customer")
        verbose_name_plural = _("customers")
        ordering = ["code"]

    def __str__(self) -> str:
        return f"{self.name} ({self.code})"

    def clean(self) -> None:
        self.iban = compact(self.iban)
        if self.email_consent_on and not self.email:
            raise ValidationError({"email": gettext("Bills by e-mail need an e-mail address.")})


class Note(Fact):
    customer = models.ForeignKey(Customer, models.CASCADE, related_name="notes", verbose_name=_("customer"))
    text = models.TextField(_("note"))
    author = models.CharField(_("written by"), max_length=150)
    written_at = models.DateTimeField(_("written at"), default=timezone.now)

    class Meta:
        verbose_name = _("note")
        verbose_name_plural = _("notes")
        ordering = ["-written_at"]

    def __str__(self) -> str:
        return self.text[:60]
