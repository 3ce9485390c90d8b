from collections import defaultdict
from datetime import timedelta
from decimal import Decimal

from django.db.models import F, Q
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from customers.keys import postpone_standing_keys, postponements
from customers.loading import load_points
from customers.models import DeliveryPoint, Key, KeyShare, Premises
from heatbilling.core import formatting
from heatbilling.core.bulk import grouped, rows_of
from heatbilling.core.periods import Month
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
        if not job.options.update:
            _postpone_for_single_months(rows, job)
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


def _postpone_for_single_months(rows: list[Row], job: Job) -> None:
    """Other shares for one month are a key of their own, even if a standing key has the same first day.

    With `--update` such rows replace the stored key instead, as in every table.
    """
    months = defaultdict(list)
    for row in rows:
        if row.get("valid_to") and Month.of(row["valid_to"]) == Month.of(row["valid_from"]):
            months[row["valid_from"], row["delivery_point"].pk, row["purpose"]].append(row)
    lasting = Key.objects.filter(
        Q(valid_to=None) | Q(valid_to__gt=F("valid_from") + timedelta(days=30)),
        point__in=among((point_id for _day, point_id, _purpose in months), "bigint"),
    )
    starts = set(lasting.values_list("valid_from", "point_id", "purpose")) if months else set()
    for start, own in sorted(months.items()):
        if start not in starts:
            continue
        new = Key(valid_from=start[0], point=own[0]["delivery_point"], purpose=start[2], valid_to=own[0]["valid_to"])
        for key, first_day in postponements(new=new):
            given = {row["premises"].pk: row["percent"] for row in own}
            if key.valid_from == new.valid_from and given != dict(key.shares.values_list("premises_id", "percent")):
                postpone_standing_keys(new=new)
                starts.add((first_day, *start[1:]))
                message = gettext("The standing key with the same first day now begins on %s.")
                job.warn(own[0], "valid_from", message % formatting.day(first_day))


def _warn_of_keys_that_do_not_comply(rows: dict[Key, Row], job: Job) -> None:
    shares = grouped(rows_of(KeyShare, "key_id", [key.pk for key in rows], "premises_id", "percent"))
    points = {point.id: point for point in load_points({key.point_id for key in rows})} if rows else {}
    for key, row in rows.items():
        percents = dict(shares[key.pk])
        unnamed = [unit.code for unit in points[key.point_id].premises_on(key.valid_from) if unit.id not in percents]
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
