"""Tables that keep the installation running, and hold nothing of its business."""

from django.db import models
from django.utils.translation import gettext_lazy as _


class Heartbeat(models.Model):
    """When a worker last ran the task that the scheduler sends down its queue every minute."""

    queue = models.CharField(max_length=20, primary_key=True)
    at = models.DateTimeField()

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return self.queue


class CacheEntry(models.Model):
    """The table of Django's database cache. As a model, it needs no step but `migrate`."""

    cache_key = models.CharField(max_length=255, primary_key=True)
    value = models.TextField()
    expires = models.DateTimeField(db_index=True)

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return self.cache_key


class SealedItem(models.Model):
    """A form's result, or its files while a question waits. It is encrypted with a secret that only the form holds."""

    key = models.CharField(max_length=64, primary_key=True)
    content = models.BinaryField()
    at = models.DateTimeField(db_index=True)

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return self.key


class Backup(models.Model):
    """An attempt at a backup. One with neither an end nor an error is under way, or its process died."""

    class Cause(models.TextChoices):
        NIGHT = "night", _("nightly")
        RUN = "run", _("after a run")
        ASKED = "asked", _("on request")
        COMMAND = "command", _("command line")

    cause = models.CharField(max_length=10, choices=Cause)
    path = models.TextField()
    started_at = models.DateTimeField()
    finished_at = models.DateTimeField(null=True)
    error = models.TextField(blank=True)

    class Meta:
        default_permissions = ()
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.path


class PendingRestore(models.Model):
    """A restore after which no one has said yet which numbers went out since its backup."""

    backup_made_at = models.DateTimeField()

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return self.backup_made_at.isoformat()
