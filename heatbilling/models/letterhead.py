from django.db import models
from django.db.models.functions import Now
from django.utils.translation import gettext_lazy as _

from heatbilling.models.bases import Permanent


class Letterhead(Permanent):
    """A logo and a colour. Each change makes a new one, so an issued document keeps the one that it names."""

    # All three are written as #rrggbb, and are empty where the product's own colours apply.
    colour = models.CharField(_("colour"), max_length=7, blank=True)
    # For text and buttons, and for the ground behind a headline.
    ink = models.CharField(max_length=7, blank=True)
    pale = models.CharField(max_length=7, blank=True)
    # A PNG of our own making, or nothing. Its size is in pixels.
    logo = models.BinaryField(default=b"")
    logo_width = models.PositiveSmallIntegerField(default=0)
    logo_height = models.PositiveSmallIntegerField(default=0)
    chosen_at = models.DateTimeField(db_default=Now())
    chosen_by = models.CharField(max_length=150, blank=True)

    class Meta:
        verbose_name = _("logo and colour")
        default_permissions = ()

    def __str__(self) -> str:
        return f"#{self.pk}"
