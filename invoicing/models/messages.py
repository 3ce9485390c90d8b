from django.db import models
from django.utils.text import Truncator
from django.utils.translation import gettext_lazy as _

from customers.audiences import Audience
from heatbilling.core import plausible
from heatbilling.models import Fact, Language


class BillMessage(Fact, Audience):
    """A few words on the monthly bills that are issued between two days. Each bill keeps a copy."""

    text = models.CharField(_("text"), max_length=300)
    first_day = models.DateField(_("on bills issued from"))
    last_day = models.DateField(_("on bills issued until"))
    language = models.CharField(
        _("language"),
        max_length=2,
        choices=Language,
        blank=True,
        help_text=_("Only on bills in this language. Leave empty for all."),
    )

    limits = {"first_day": plausible.FIRST_DAY, "last_day": plausible.LAST_DAY}

    class Meta:
        verbose_name = _("message on bills")
        verbose_name_plural = _("messages on bills")
        ordering = ["-first_day", "-id"]
        constraints = [
            models.CheckConstraint(
                name="message_ends_after_it_starts",
                condition=models.Q(last_day__gte=models.F("first_day")),
                violation_error_message=_("The last day is before the first."),
            )
        ]

    def __str__(self) -> str:
        return Truncator(self.text).chars(60)

    def clean(self) -> None:
        self.check_street()
