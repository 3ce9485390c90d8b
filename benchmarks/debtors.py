"""Time the work list and the reminders among many customers, through the real server.

    DATABASE_URL=postgresql://postgres@127.0.0.1/postgres python benchmarks/debtors.py --customers 100000

SQL fills the ledger with opening debts, and there are no bills. Every customer has a contract and a debt that is not
due yet. One in five also has three overdue debts, and half of those have had both reminders.
"""

import argparse
import sys
import time

from pages import milliseconds, report, web_server
from scratch import manage, scratch_installation, set_up_django, timed

_FILLING = [
    """INSERT INTO receivables_entry (customer_id, kind, date, due_date, interest_from, amount, code)
    SELECT id, 'opening', least(due, current_date), due, due + 1, 40 + id % 200, id || '-' || place
    FROM customers_customer, generate_series(0, 3) place,
    LATERAL (SELECT current_date + CASE WHEN place = 0 THEN 10 ELSE -60 - 30 * place END AS due) days
    WHERE place = 0 OR id % 5 = 0""",
    """INSERT INTO receivables_openitem (entry_id, customer_id, due_date, amount, costs, interest)
    SELECT id, customer_id, due_date, amount, 0, 0 FROM receivables_entry""",
    """INSERT INTO receivables_reminder
        (customer_id, level, date, pay_by, language, amount, cost, particulars, issued_by)
    SELECT id, level, current_date - 80 + 20 * level, current_date - 65 + 20 * level, 'sl', 0, 0, '{}', ''
    FROM customers_customer, generate_series(1, 2) level WHERE id % 10 = 0""",
    """INSERT INTO receivables_reminderitem (reminder_id, entry_id, level, advanced, amount)
    SELECT reminder.id, item.entry_id, level, true, item.amount FROM receivables_reminder reminder
    JOIN receivables_openitem item USING (customer_id) WHERE due_date < current_date""",
    "UPDATE receivables_reminderstep SET cost = 2",
    "ANALYZE",
]


def multiply(record: object, count: int, **columns: str) -> None:
    """Copies of a stored record. Each named column is an SQL expression of the copy's number, `n`."""
    from django.db import connection

    options = record._meta  # type: ignore[attr-defined]
    names = [field.column for field in options.concrete_fields if not field.primary_key and not field.generated]
    values = ", ".join(columns.get(name, f'"{name}"') for name in names)
    quoted = ", ".join(f'"{name}"' for name in names)
    with connection.cursor() as cursor:
        # The change log would only slow the filling down.
        cursor.execute(f"ALTER TABLE {options.db_table} DISABLE TRIGGER USER")
        cursor.execute(
            f"INSERT INTO {options.db_table} ({quoted}) SELECT {values} "
            f"FROM {options.db_table}, generate_series(2, {count}) n ORDER BY n"
        )
        cursor.execute(f"ALTER TABLE {options.db_table} ENABLE TRIGGER USER")


def fill(count: int) -> None:
    from django.db import connection

    from tests.support.builders import a_distributor, a_house

    a_distributor()
    contract = a_house()
    multiply(contract.customer, count, code="'K' || n", name="'Customer ' || n")
    multiply(contract.premises, count, code="'U' || 'K' || n")
    multiply(contract, count, code="'PK' || n", customer_id="n", premises_id="n")
    with connection.cursor() as cursor:
        for statement in _FILLING:
            cursor.execute(statement)


def measure(count: int) -> None:
    set_up_django()
    from django.conf import settings
    from django.contrib.auth.models import User
    from django.db import connection
    from django.db.models import Count
    from django.test import Client
    from django.utils import timezone

    from recovery.models import Task
    from recovery.work_list import refresh_tasks

    started = time.monotonic()
    fill(count)
    print(f"Filled in {time.monotonic() - started:.0f} s", flush=True)
    started, today = time.monotonic(), timezone.localdate()
    refresh_tasks(today=today)
    tasks = {Task.Action(action).name: n for action, n in Task.objects.values_list("action").annotate(Count("pk"))}
    print(f"The worker made the list in {time.monotonic() - started:.1f} s: {tasks}", flush=True)
    with connection.cursor() as cursor:
        # PostgreSQL does this by itself within a minute.
        cursor.execute("VACUUM ANALYZE recovery_task")
    client = Client()
    client.force_login(User.objects.create(username="staff", is_staff=True, is_superuser=True))
    headers = {"Cookie": f"{settings.SESSION_COOKIE_NAME}={client.cookies[settings.SESSION_COOKIE_NAME].value}"}
    with web_server() as port:
        for name, address in {"work list": "/admin/recovery/", "reminders": "/admin/reminders/"}.items():
            times = [milliseconds(port, f"{address}?page={1 + turn * 3}", headers) for turn in range(30)]
            # The first ones load each web process's code and templates.
            report(name, times[6:])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--customers", type=int, default=100_000)
    parser.add_argument("--inside", action="store_true", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.inside:
        measure(options.customers)
    else:
        with scratch_installation() as environment:
            manage(environment, "migrate", "--verbosity=0")
            timed(environment, __file__, *sys.argv[1:], "--inside")
