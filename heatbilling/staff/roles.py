"""Staff roles, kept as Django groups.

Each app's config grants them in `role_permissions`: patterns over that app's permission code names, such as
`view_*` or `*_reading`. The auditor may view everything in those apps and change nothing.
"""

from fnmatch import fnmatch
from typing import Any

from django.apps import apps
from django.db import connection
from django.db.models import TextChoices
from django.utils.translation import gettext_lazy as _


class Role(TextChoices):
    METER_READER = "meter_reader", _("meter reader")
    CLERK = "clerk", _("billing clerk")
    ACCOUNTANT = "accountant", _("accountant")
    TARIFF_MANAGER = "tariff_manager", _("tariff manager")
    AUDITOR = "auditor", _("auditor")


def sync_roles(**_signal: Any) -> None:
    from django.contrib.auth.management import create_permissions
    from django.contrib.auth.models import Group, Permission

    if Group._meta.db_table not in connection.introspection.table_names():
        return
    grants = {}
    for config in apps.get_app_configs():
        if hasattr(config, "role_permissions"):
            create_permissions(config, verbosity=0)
            grants[config.label] = {Role.AUDITOR: ["view_*"]} | config.role_permissions
    permissions = Permission.objects.filter(content_type__app_label__in=grants)
    named = list(permissions.values_list("pk", "content_type__app_label", "codename"))
    for role in Role:
        group, _created = Group.objects.get_or_create(name=role.value)
        group.permissions.set(
            pk for pk, app, codename in named if any(fnmatch(codename, shape) for shape in grants[app].get(role, ()))
        )
