"""Tables that keep the installation running, and hold nothing of its business."""

from django.db import models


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
