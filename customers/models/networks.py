from django.db import models
from django.utils.translation import gettext_lazy as _

from heatbilling.models import Fact


class Network(Fact):
    """The delivery points that one plant supplies. They share its heating season and its weather."""

    code = models.CharField(_("code"), max_length=40, unique=True)
    name = models.CharField(_("name"), max_length=200)

    class Meta:
        verbose_name = _("network")
        verbose_name_plural = _("networks")
        ordering = ["code"]

    def __str__(self) -> str:
        return self.name
