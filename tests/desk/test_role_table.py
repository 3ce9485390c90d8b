"""Compares each role with the table in docs/roles.md, permission by permission. To extend it, add to that table."""

import re

import pytest
from django.contrib.auth.models import Permission

from heatbilling.staff.roles import Role
from tests.support.builders import a_staff_member
from tests.support.environment import PROJECT

ACTIONS = {
    "–": [],
    "see": ["view"],
    "add": ["add"],
    "change": ["change"],
    "delete": ["delete"],
    "keep": ["view", "add", "change", "delete"],
    "yes": ["act"],
}


def documented():
    """(app, name, {role: actions}) for each model or act that the table names."""
    lines = [line for line in (PROJECT / "docs/roles.md").read_text().splitlines() if line.startswith("| ")]
    header, *rows = ([cell.strip() for cell in line.strip("|").split("|")] for line in lines)
    roles = [next(role for role in Role if role.label == label) for label in header[2:]]
    for _what, names, *cells in rows:
        may = {
            role: {action for word in cell.split(", ") for action in ACTIONS[word]}
            for role, cell in zip(roles, cells, strict=True)
        }
        for app, listed in re.findall(r"`(\w+)`: ([\w, ]+)", names):
            yield from ((app, name, may) for name in listed.split(", "))


def existing():
    """{permission: (app, name, action)}. The name is the model's, or for an act the permission's own."""
    found = {}
    for app, model, codename in Permission.objects.values_list(
        "content_type__app_label", "content_type__model", "codename"
    ):
        action = codename.removesuffix(f"_{model}")
        found[f"{app}.{codename}"] = (app, model, action) if action in ACTIONS["keep"] else (app, codename, "act")
    return found


def test_the_table_decides_every_permission_once_and_names_no_other(db):
    named = sorted((app, name) for app, name, _may in documented())

    assert named == sorted({(app, name) for app, name, _action in existing().values()})


@pytest.mark.parametrize("role", Role)
def test_a_role_has_exactly_the_permissions_that_the_table_gives_it(db, role):
    table = {(app, name): may[role] for app, name, may in documented()}
    given = {
        permission for permission, (app, name, action) in existing().items() if action in table.get((app, name), ())
    }

    assert a_staff_member(role).get_all_permissions() == given
