from django.db import models
from django.utils.translation import gettext_lazy as _

from heatbilling.models.bases import Fact


class ColumnMapping(Fact):
    """What a heading in the distributor's own files means. Every import uses it."""

    table = models.CharField(_("table"), max_length=40)
    heading = models.CharField(_("heading in the file"), max_length=200)
    column = models.CharField(_("column"), max_length=40)

    class Meta:
        verbose_name = _("column mapping")
        verbose_name_plural = _("column mappings")
        ordering = ["table", "heading"]
        constraints = [models.UniqueConstraint(fields=["table", "heading"], name="one_meaning_a_heading")]

    def __str__(self) -> str:
        return f"{self.heading} → {self.table}.{self.column}"
