from collections.abc import Mapping

from django.db import transaction

from heatbilling.models import ColumnMapping
from heatbilling.tables.headers import IGNORE
from heatbilling.tables.registry import table_named
from heatbilling.tables.reports import Report
from heatbilling.tables.vocabulary import fold


@transaction.atomic
def keep_mappings(*, headings: Mapping[str, str], report: Report) -> None:
    """Keep the mappings that an import used, for each table in which they applied."""
    for table, used in report.headings.items():
        names = {IGNORE, *(column.name for column in table_named(table).columns)}
        for heading, column in headings.items():
            if fold(heading) in used and column in names:
                same = [
                    old.pk for old in ColumnMapping.objects.filter(table=table) if fold(old.heading) == fold(heading)
                ]
                ColumnMapping.objects.filter(pk__in=same).delete()
                ColumnMapping.objects.create(table=table, heading=heading[:200], column=column)
