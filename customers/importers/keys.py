from collections import defaultdict
from datetime import date
from decimal import Decimal

from django.db.models import Min, Value
from django.db.models.functions import Coalesce
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from customers.models import DeliveryPoint, Key, KeyShare, Premises
from heatbilling.core.bulk import grouped, rows_of
from heatbilling.tables.columns import column_for, columns_for
from heatbilling.tables.jobs import Job, Row
from heatbilling.tables.registry import Table, register
from heatbilling.tables.showing import shown
from heatbilling.tables.storing import Merge, among, ids_of, resolve, same_names, standing


@register
class KeysTable(Table):
    name = "keys"
    title = _("Agreed keys")
    position = 100
    models = [Key, KeyShare]
    columns = [
        column_for(Key, "point", "delivery_point"),
        *columns_for(Key, "purpose", "valid_from"),
        column_for(KeyShare, "premises"),
        column_for(KeyShare, "percent", rounded_to=6),
        column_for(Key, "valid_to"),
    ]
    key = ("delivery_point", "purpose", "valid_from", "premises")
    lookups = {"delivery_point": "key__point__code", "premises": "premises__code"} | {
        name: f"key__{name}" for name in ("purpose", "valid_from", "valid_to")
    }

    def store(self, rows: list[Row], job: Job) -> None:
        resolve(rows, "delivery_point", DeliveryPoint.objects.only("code"), job, table="delivery_points")
        resolve(rows, "premises", Premises.objects.all(), job, table="premises")
        rows = standing(rows)
        stored_keys = Key.objects.filter(point__in=ids_of(row["delivery_point"] for row in rows))
        by_day = {(old.point_id, old.purpose, old.valid_from): old for old in stored_keys}
        fields = {"delivery_point": "point"} | same_names("purpose", "valid_from", "valid_to")
        keys = Merge(job, self, Key, by_day, fields)
        keyed = [(row, keys.put(row, (row["delivery_point"].pk, row["purpose"], row["valid_from"]))) for row in rows]
        keys.save()
        stored = {
            (old.key_id, old.premises_id): old for old in KeyShare.objects.filter(key__in=ids_of(by_day.values()))
        }
        shares = Merge(job, self, KeyShare, stored, same_names("premises", "percent"))
        for row, key in keyed:
            if key.pk and not row.refused:
                shares.put(row, (key.pk, row["premises"].pk), key=key)
        written = {share.key: row for row, share in reversed(shares.save())}
        if not job.report.problems:
            _warn_of_keys_that_do_not_comply(written, job)


def _warn_of_keys_that_do_not_comply(rows: dict[Key, Row], job: Job) -> None:
    shares = grouped(rows_of(KeyShare, "key_id", [key.pk for key in rows], "premises_id", "percent"))
    premises = Premises.objects.filter(point__in=among((key.point_id for key in rows), "bigint"))
    since = Min(Coalesce("terms__valid_from", Value(date.min)))
    premises_of = defaultdict(list)
    for point_id, *details in premises.annotate(since=since).values_list("point_id", "pk", "code", "since"):
        premises_of[point_id].append(details)
    for key, row in rows.items():
        percents = dict(shares[key.pk])
        unnamed = [
            code for pk, code, first in premises_of[key.point_id] if pk not in percents and first <= key.valid_from
        ]
        total = sum(percents.values())
        if abs(total - 1) <= Decimal("0.001"):
            # A workbook holds a cell that shows 25% as 0.25.
            message = gettext("The key's shares add up to 1, not 100. Write 25 for 25 percent, as a plain number.")
            job.refuse(row, "percent", message)
            continue
        if unnamed:
            fault = gettext("it leaves out the premises %s") % ", ".join(unnamed[:10])
        elif min(percents.values()) < 0:
            fault = gettext("it has a negative share")
        elif abs(total - 100) > Decimal("0.1"):
            fault = gettext("its shares add up to %s, not 100") % shown(total)
        else:
            continue
        job.warn(row, "percent", gettext("The key is stored, but billing passes over it: %s.") % fault)
