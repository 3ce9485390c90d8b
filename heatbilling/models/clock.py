from django.db import models
from django.utils.translation import gettext_lazy as _

from heatbilling.models.bases import Fact


class ClockDecision(Fact):
    """An administrator's word that today's date is right, after the server's clock jumped."""

    today = models.DateField(_("today's date"))
    # The schedule's last day, or the last document's.
    instead_of = models.DateField(_("date before"))
    # Documents up to this id that are dated after `today` bear a wrong date. It is 0 where the clock went forward.
    last_document_id = models.BigIntegerField(_("last document"), default=0)
    reason = models.CharField(_("reason"), max_length=200)
    decided_by = models.CharField(_("entered by"), max_length=150, blank=True)

    class Meta:
        verbose_name = _("decision on the date")
        verbose_name_plural = _("decisions on the date")
        ordering = ["-id"]
        default_permissions = ("add",)

    def __str__(self) -> str:
        return f"{self.instead_of} → {self.today}"
