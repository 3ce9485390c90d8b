"""What follows a restore. An app adds to it with `follow(*, made_on, today)` in its `after_restore` module."""

from collections.abc import Iterable
from datetime import date
from importlib import import_module

from django.apps import apps
from django.db import connection
from django.db.models import Model
from django.utils.module_loading import module_has_submodule

# It grows with the backup's age, so that restoring the same file on a later day lands further on still.
IDS_SKIPPED_A_DAY = 10_000
MOST_DAYS = 90


def follow_restore(*, made_on: date, today: date) -> list[str]:
    """What the apps have to say about it."""
    return [
        line
        for config in apps.get_app_configs()
        if module_has_submodule(config.module, "after_restore")
        for line in import_module(f"{config.name}.after_restore").follow(made_on=made_on, today=today)
    ]


def skip_ids(models: Iterable[type[Model]], *, made_on: date, today: date) -> None:
    """For ids that are printed as payment references. A lost record's payment must not find a stranger's new one."""
    count = IDS_SKIPPED_A_DAY * (1 + min(max((today - made_on).days, 0), MOST_DAYS))
    with connection.cursor() as cursor:
        for model in models:
            cursor.execute(
                "SELECT setval(name, nextval(name) + %s) FROM pg_get_serial_sequence(%s, 'id') AS name",
                [count, model._meta.db_table],
            )
