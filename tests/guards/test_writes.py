"""The guards must see every write, or a form would be committed unasked and could be sent twice."""

from typing import NamedTuple

import pytest
from django.contrib.auth.models import Group
from django.core.cache import cache
from django.db import connection, transaction
from django.http import HttpResponse

from heatbilling.core.bulk import copy_rows, select
from heatbilling.staff.guards.attempts import attempt, forget_messages

pytestmark = pytest.mark.django_db


class Named(NamedTuple):
    name: str


def by_function():
    with connection.cursor() as cursor:
        cursor.execute("DO $$ BEGIN INSERT INTO auth_group (name) VALUES ('new'); END $$")


WRITES = {
    "insert": lambda: Group.objects.create(name="new"),
    "copy": lambda: copy_rows(Group, Named, [Named("new")]),
    "with_insert": lambda: select("WITH a AS (INSERT INTO auth_group (name) VALUES ('new') RETURNING id) TABLE a"),
    "with_update": lambda: select("WITH a AS (SELECT 1) UPDATE auth_group SET name = name || '!' RETURNING id"),
    "with_delete": lambda: select("WITH a AS (DELETE FROM auth_group WHERE name = 'old' RETURNING id) TABLE a"),
    "function": by_function,
}


@pytest.fixture
def wrote(rf):
    Group.objects.create(name="old")
    request = rf.post("/")
    request.session = {}
    forget_messages(request)

    def wrote(*steps):
        def view(_request):
            for step in steps:
                step()
            return HttpResponse()

        return attempt(request, view).wrote

    return wrote


def undone(write):
    def step():
        with transaction.atomic():
            write()
            transaction.set_rollback(True)

    return step


@pytest.mark.parametrize("write", WRITES.values(), ids=WRITES)
def test_a_write_is_seen_unless_it_was_undone(wrote, write):
    assert not wrote(undone(write))
    assert wrote(undone(write), write, undone(WRITES["with_update"]))


def test_reading_and_counting_attempts_is_not_writing(wrote):
    assert not wrote(lambda: select("WITH a AS (SELECT 1) TABLE a"), lambda: cache.set("attempts", 1))
