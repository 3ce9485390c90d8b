from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from heatbilling.models import Permanent


class ApiToken(models.Model):
    class Scope(models.TextChoices):
        READ = "read", _("read everything")
        PAYMENTS = "payments:write", _("book payments")
        READINGS = "readings:write", _("send readings")
        CUSTOMERS = "customers:write", _("add and change customers")
        SERVICES = "services:write", _("send services rendered")

    name = models.CharField(_("name"), max_length=100)
    scopes = ArrayField(models.CharField(max_length=20, choices=Scope), verbose_name=_("rights"))
    # The token is 256 random bits, so a quick hash keeps it as safe as a slow one would.
    sha256 = models.CharField(max_length=64, unique=True, editable=False)
    hint = models.CharField(_("begins with"), max_length=10, editable=False)
    created_at = models.DateTimeField(_("created at"), default=timezone.now, editable=False)
    created_by = models.CharField(_("created by"), max_length=150, blank=True, editable=False)
    revoked_at = models.DateTimeField(_("revoked at"), null=True, editable=False)

    class Meta:
        verbose_name = _("API token")
        verbose_name_plural = _("API tokens")
        ordering = ["-id"]
        default_permissions = ("add", "view", "change")

    def __str__(self) -> str:
        return self.name


class TokenUse(models.Model):
    """The requests of a token's current minute. It is counted here, so that all web processes share the count."""

    token = models.OneToOneField(ApiToken, models.CASCADE, primary_key=True, related_name="use")
    since = models.DateTimeField()
    requests = models.PositiveIntegerField()

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"{self.token_id}: {self.requests}"


class StoredAnswer(models.Model):
    """What a write answered. It commits together with the write."""

    token = models.ForeignKey(ApiToken, models.PROTECT, related_name="+", db_index=False)
    key = models.CharField(max_length=200)
    request_sha256 = models.CharField(max_length=64)
    # JSON as text, which keeps the order of its keys.
    body = models.TextField(blank=True)
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        default_permissions = ()
        constraints = [models.UniqueConstraint(fields=["token", "key"], name="one_answer_a_key")]

    def __str__(self) -> str:
        return self.key


class Outbox(models.Model):
    """The rows that one statement wrote, noted by a trigger, until the feed or the journal has taken them."""

    topic = models.CharField(max_length=20)
    keys = ArrayField(models.TextField())

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return self.topic


class FeedItem(Permanent):
    """A record that has changed. Ids are given after the change has committed, by one transaction at a time."""

    type = models.CharField(max_length=20)
    key = models.TextField()
    at = models.DateTimeField()

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"{self.type} {self.key}"
