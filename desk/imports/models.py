from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _


class Upload(models.Model):
    """A file that waits between its preview and its import. Files that were sent together share a batch."""

    batch = models.UUIDField(db_index=True)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")
    name = models.CharField(max_length=255)
    content = models.BinaryField()
    sent_at = models.DateTimeField()

    class Meta:
        verbose_name = _("uploaded file")
        verbose_name_plural = _("uploaded files")

    def __str__(self) -> str:
        return self.name


class Arrival(models.Model):
    """What became of a file in the watched folder."""

    class Status(models.TextChoices):
        IMPORTED = "imported", _("imported")
        REMARKS = "remarks", _("imported, with warnings")
        REFUSED = "refused", _("refused")

    name = models.CharField(_("file"), max_length=255)
    at = models.DateTimeField(_("time"), db_index=True)
    status = models.CharField(_("status"), max_length=10, choices=Status)
    report = models.TextField(_("report"))
    dealt_with = models.BooleanField(_("dealt with"), default=False)

    class Meta:
        verbose_name = _("file from the watched folder")
        verbose_name_plural = _("watched folder")
        ordering = ["-at", "-id"]

    def __str__(self) -> str:
        return self.name
