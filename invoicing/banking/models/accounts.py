from django.core.exceptions import ValidationError
from django.db import models
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from heatbilling.core.identifiers import compact, validate_bic, validate_iban
from heatbilling.models import Distributor, Fact


class BankAccount(Fact):
    """An account of ours other than the distributor's main one, which bills print."""

    iban = models.CharField(_("IBAN"), max_length=42, unique=True, validators=[validate_iban])
    bic = models.CharField(_("BIC"), max_length=11, blank=True, validators=[validate_bic])
    journal_account = models.CharField(
        _("journal account"),
        max_length=30,
        blank=True,
        help_text=_("Its number in the chart of accounts. Leave empty to book it with the main bank account."),
    )

    class Meta:
        verbose_name = _("further bank account")
        verbose_name_plural = _("further bank accounts")
        ordering = ["iban"]

    def __str__(self) -> str:
        return self.iban

    def clean(self) -> None:
        self.iban, self.bic = bare_number(self.iban), compact(self.bic)
        if self.iban in map(bare_number, Distributor.objects.values_list("iban", flat=True)):
            raise ValidationError({"iban": gettext("This is the distributor's main account.")})


def bare_number(account: str) -> str:
    return "".join(filter(str.isalnum, account)).upper()
