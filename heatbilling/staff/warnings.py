"""What the home page warns of. An app adds to it with `warnings(*, today)` in its `staff_warnings` module."""

from dataclasses import dataclass
from datetime import date
from importlib import import_module

from django.apps import apps
from django.utils.module_loading import module_has_submodule


@dataclass(frozen=True)
class StaffWarning:
    text: str
    # The page that mends it, and the permission that this page needs.
    url: str
    permission: str


def all_warnings(*, today: date) -> list[StaffWarning]:
    return [
        warning
        for config in apps.get_app_configs()
        if module_has_submodule(config.module, "staff_warnings")
        for warning in import_module(f"{config.name}.staff_warnings").warnings(today=today)
    ]
