"""A year of bills for a large town, bulk-loaded: its one billed month, copied into each of the eleven before it.

The copies give tables and indexes their real size. They are not books that `verify` would pass. Loading them past
the guards needs a PostgreSQL superuser.
"""

import time
from datetime import date

from scratch import kept_database, set_up_django, timed
from town import READY_DATE, built_town

COPIES = 11
COPIED = [
    "invoicing.Document",
    "invoicing.Line",
    "invoicing.BilledMonth",
    "receivables.Entry",
    "receivables.Allocation",
    "accounting.JournalEntry",
    "accounting.Posting",
    "accounting.PostingSum",
    "delivery.Delivery",
    "metering.Reading",
]
# What must differ from copy to copy, beside keys and dates.
_NUMBER = "to_char(issue_date - copy * interval '1 month', 'YYYY-') || (right(number, 6)::int + (copy + 1) * {last_id})"
_SPECIAL = {("invoicing.Document", "number"): _NUMBER}
_ONLY = {"metering.Reading": "date = (SELECT min(date) FROM metering_reading)"}


def town_with_a_year(contracts: int) -> str:
    town = built_town(contracts=contracts, months=1)
    return kept_database(f"{town}_year", template=town, build=lambda environment: timed(environment, __file__))


def load_past() -> None:
    set_up_django()
    from django.apps import apps
    from django.db import connection, models

    from accounting.tasks import catch_up
    from delivery.planning import mark_delivered
    from desk.reports.tasks import sum_sales

    mark_delivered(up_to=date.fromisoformat(READY_DATE))
    catch_up()
    last_ids = {model: model.objects.latest("pk").pk for model in map(apps.get_model, COPIED)}

    def copied(model: type[models.Model], field: models.Field) -> str:
        column = connection.ops.quote_name(field.column)
        if (keyed := model if field.primary_key else field.related_model) in last_ids:
            return f"{column} + copy * {last_ids[keyed]}"
        if field.get_internal_type() == "DateField":
            return f"({column} - copy * interval '1 month')::date"
        return _SPECIAL.get((model._meta.label, field.name), column).format(last_id=last_ids[model])

    with connection.cursor() as cursor:
        cursor.execute("SET session_replication_role = replica")
        for model, last_id in last_ids.items():
            started, table = time.monotonic(), model._meta.db_table
            fields = [field for field in model._meta.concrete_fields if not field.generated]
            columns = ", ".join(connection.ops.quote_name(field.column) for field in fields)
            values = ", ".join(copied(model, field) for field in fields)
            for copy in range(1, COPIES + 1):
                cursor.execute(
                    f"INSERT INTO {table} ({columns}) SELECT {values} FROM {table}, (SELECT {copy} AS copy) AS this "
                    f"WHERE id <= {last_id} AND {_ONLY.get(model._meta.label, 'true')}"
                )
            cursor.execute(f"SELECT setval(pg_get_serial_sequence('{table}', 'id'), max(id)) FROM {table}")
            print(f"  {table}: {time.monotonic() - started:.1f} s", flush=True)
        cursor.execute("RESET session_replication_role")
        cursor.execute("VACUUM ANALYZE")
    sum_sales()


if __name__ == "__main__":
    load_past()
