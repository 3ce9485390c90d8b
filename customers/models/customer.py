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
    recipient = models.CharField(
        _("recipient of letters"), max_length=200, blank=True, help_text=_("Such as a guardian or an accountant.")
    )
    recipient_email = models.EmailField(
        _("recipient's e-mail"), blank=True, help_text=_("Bills by e-mail go here instead of to the customer.")
    )
    mailing_street = models.CharField(_("mailing street and number"), max_length=200, blank=True)
    mailing_postcode = models.CharField(_("mailing postcode"), max_length=20, blank=True)
    mailing_city = models.CharField(_("mailing town"), max_length=100, blank=True)
    mailing_country = models.CharField(
        _("mailing country"),
        max_length=60,
        blank=True,
        help_text=_("Only for an address abroad, as the envelope should say it."),
    )
    collective_bill = models.BooleanField(
        _("collective bill"),
        default=False,
        db_default=False,
        help_text=_("One cover page and one payment for all the bills of a month."),
    )
    # It always names a customer who has not been merged.
    merged_into = models.ForeignKey(
        "self", models.PROTECT, null=True, editable=False, related_name="duplicates", verbose_name=_("merged into")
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

    @property
    def billing_email(self) -> str:
        return self.recipient_email or self.email

    @property
    def mailing_address(self) -> str:
        """Empty where letters go to the customer's own name and address."""
        town = f"{self.mailing_postcode} {self.mailing_city}".strip()
        return ", ".join(filter(None, [self.recipient, self.mailing_street, town, self.mailing_country]))

    def clean(self) -> None:
        self.iban = compact(self.iban)
        if self.email_consent_on and not self.billing_email:
            raise ValidationError({"email": gettext("Bills by e-mail need an e-mail address.")})
        if self.mailing_street or self.mailing_postcode or self.mailing_city or self.mailing_country:
            # Some countries have no postcodes.
            needed = ["mailing_street", "mailing_city", *([] if self.mailing_country else ["mailing_postcode"])]
            if missing := [name for name in needed if not getattr(self, name)]:
                raise ValidationError({missing[0]: gettext("Give the street, postcode and town together.")})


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
