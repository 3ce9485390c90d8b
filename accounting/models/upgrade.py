from django.db import models


class UpgradeMark(models.Model):
    """Where the records of release 1.0.0 end. It made fewer checks, so `verify` only warns of what it stored.

    An installation that began with a later release has no row.
    """

    id = models.SmallIntegerField(primary_key=True, default=1)
    upgraded_at = models.DateTimeField()
    last_entry_id = models.BigIntegerField()
    last_bank_line_id = models.BigIntegerField()

    class Meta:
        default_permissions = ()
        constraints = [models.CheckConstraint(condition=models.Q(id=1), name="one_upgrade_mark")]

    def __str__(self) -> str:
        return f"{self.upgraded_at:%Y-%m-%d}"
