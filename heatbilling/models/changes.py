from django.db import models
from django.utils.translation import gettext_lazy as _

from heatbilling.models.bases import Permanent


class Change(Permanent):
    """One write to a fact, recorded by a trigger, so that imports and bulk actions cannot skip it."""

    at = models.DateTimeField(_("time"))
    actor = models.TextField(_("who"), blank=True)
    table_name = models.TextField(_("kind of record"))
    row_id = models.BigIntegerField(_("record"))
    before = models.JSONField(_("old values"), null=True)
    after = models.JSONField(_("new values"), null=True)

    class Meta:
        verbose_name = _("change")
        verbose_name_plural = _("changes")
        indexes = [
            models.Index(fields=["row_id", "table_name"], name="changes_of_a_record"),
            models.Index(fields=["table_name"], condition=models.Q(after__isnull=True), name="deletions"),
        ]

    def __str__(self) -> str:
        return f"{self.table_name} {self.row_id}"
