from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _


class Verification(models.Model):
    """One check of the books."""

    at = models.DateTimeField(_("time"), default=timezone.now)
    # Sentences, in the distributor's language.
    problems = models.JSONField(_("problems"), default=list)
    # The same, about what release 1.0.0 stored.
    warnings = models.JSONField(_("warnings"), default=list, db_default=[])
    waiting = models.PositiveIntegerField(_("contracts with waiting differences"), default=0)

    class Meta:
        verbose_name = _("check of the books")
        verbose_name_plural = _("checks of the books")
        ordering = ["-id"]
        default_permissions = ("view",)

    def __str__(self) -> str:
        return f"{timezone.localtime(self.at):%Y-%m-%d %H:%M}"
