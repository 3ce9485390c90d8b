"""Database triggers, attached to every model by its base class: `Fact` is logged and `Permanent` is protected."""

import pgtrigger
from django.apps import apps

from heatbilling.core.audit import ACTOR_SETTING
from heatbilling.models import Fact, Permanent

PROTECTION = "permanent"

_LOG = f"""
    INSERT INTO heatbilling_change (at, actor, table_name, row_id, before, after)
    SELECT now(), coalesce(current_setting('{ACTOR_SETTING}', true), ''), TG_TABLE_NAME, %s;
    RETURN NULL;
"""
_LOGGED_OPERATIONS = {
    "log_insert": (pgtrigger.Insert, {"new": "added"}, "a.id, NULL, jsonb_strip_nulls(to_jsonb(a)) FROM added a"),
    "log_delete": (pgtrigger.Delete, {"old": "removed"}, "r.id, to_jsonb(r), NULL FROM removed r"),
    "log_update": (
        pgtrigger.Update,
        {"old": "removed", "new": "added"},
        "a.id, to_jsonb(r), to_jsonb(a) FROM removed r JOIN added a USING (id) WHERE to_jsonb(r) <> to_jsonb(a)",
    ),
}


def register_triggers() -> None:
    for model in apps.get_models():
        if model._meta.proxy:
            continue
        if issubclass(model, Permanent):
            protection = pgtrigger.Protect(name=PROTECTION, operation=pgtrigger.Update | pgtrigger.Delete)
            pgtrigger.register(protection)(model)
        if issubclass(model, Fact):
            for name, (operation, tables, rows) in _LOGGED_OPERATIONS.items():
                log = pgtrigger.Trigger(
                    name=name,
                    level=pgtrigger.Statement,
                    when=pgtrigger.After,
                    operation=operation,
                    referencing=pgtrigger.Referencing(**tables),
                    func=_LOG % rows,
                )
                pgtrigger.register(log)(model)
