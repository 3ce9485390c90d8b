"""Delivery points and premises. A row gives the place's terms from a day on; its latest row also gives the rest."""

from collections import defaultdict
from datetime import date
from functools import partial
from typing import Any, ClassVar

from django.db.models import QuerySet
from django.dispatch import Signal
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from customers.models import Contract, Customer, DeliveryPoint, KeyShare, Network, PointTerms, Premises, PremisesTerms
from heatbilling.tables.columns import column_for, columns_for
from heatbilling.tables.jobs import Job, Row
from heatbilling.tables.registry import Table, register
from heatbilling.tables.showing import shown
from heatbilling.tables.storing import Merge, among, by_code, ids_of, recheck, resolve, same_names, standing
from tariffs.importers import resolve_tariffs

# Sent with `job` and `rows`, the row of each place that was written by its id, for the apps above this one.
places_imported = Signal()


def _start(day: date | None) -> date:
    return day or date.min


class PlacesTable(Table):
    # The terms' foreign key to the place.
    link: ClassVar[str]
    # The column and the field of what the place belongs to, which cannot change on a date.
    parent: ClassVar[tuple[str, str]]
    parent_differs: ClassVar[StrOrPromise]
    undated: ClassVar[tuple[str, ...]]
    dated: ClassVar[tuple[str, ...]]

    def resolve(self, rows: list[Row], job: Job) -> None:
        raise NotImplementedError

    def recheck_moved(self, rows: dict[int, Row], job: Job) -> None:
        raise NotImplementedError

    def store(self, rows: list[Row], job: Job) -> None:
        place_model, terms_model = self.models
        code_column, (parent_column, parent_field) = self.key[0], self.parent
        self.resolve(rows, job)
        rows_of = defaultdict(list)
        for row in sorted(standing(rows), key=lambda row: _start(row.get("valid_from"))):
            rows_of[row[code_column]].append(row)
        stored: dict[str, Any] = by_code(place_model._default_manager.all(), rows_of)
        history: dict[int, dict[date | None, Any]] = defaultdict(dict)
        old: Any
        for old in terms_model._default_manager.filter(**{f"{self.link}__in": ids_of(stored.values())}):
            history[getattr(old, f"{self.link}_id")][old.valid_from] = old

        fields = {code_column: "code", parent_column: parent_field} | same_names(*self.undated)
        places = Merge(job, self, place_model, stored, fields)
        placed, moved = [], {}
        for code, own_rows in rows_of.items():
            place, latest = stored.get(code), own_rows[-1]
            days = set(history[place.pk]) if place else set()
            if not self._one_parent(own_rows, place, days, job):
                continue
            if place and getattr(place, f"{parent_field}_id") != latest[parent_column].pk:
                moved[place.pk] = latest
            if all(_start(day) <= _start(latest.get("valid_from")) for day in days):
                is_further = bool(days) and latest.get("valid_from") not in days
                if is_further:
                    latest.values = {k: v for k, v in latest.values.items() if v or k not in self.undated}
                place = places.put(latest, code, may_change=is_further)
            placed += [(row, place) for row in own_rows]
        written = {place.pk: row for row, place in places.save()}

        by_day = {(pk, day): terms for pk, dated in history.items() for day, terms in dated.items()}
        terms = Merge(job, self, terms_model, by_day, same_names("valid_from", *self.dated))
        for row, place in placed:
            if place and place.pk:
                self._warn_of_dropped_values(row, history[place.pk], job)
                terms.put(row, (place.pk, row.get("valid_from")), **{self.link: place})
        written |= {getattr(record, f"{self.link}_id"): row for row, record in terms.save()}
        if moved:
            job.finishers[self.name] = partial(self.recheck_moved, moved, job)
        places_imported.send(place_model, job=job, rows=written)

    def _one_parent(self, rows: list[Row], place: Any, days: set[date | None], job: Job) -> bool:
        """The parent may be corrected only by restating every one of the place's dated rows."""
        column, field = self.parent
        restated = days <= {row.get("valid_from") for row in rows}
        parent_id = rows[0][column].pk if restated else getattr(place, f"{field}_id")
        differing = [row for row in rows if row[column].pk != parent_id]
        for row in differing:
            other = rows[0][column] if restated else getattr(place, field)
            job.refuse(row, column, str(self.parent_differs) % shown(other))
        if differing:
            job.refused_codes[self.name].add(rows[0][self.key[0]])
        return not differing

    def _warn_of_dropped_values(self, row: Row, history: dict[date | None, Any], job: Job) -> None:
        day = row.get("valid_from")
        earlier = [start for start in history if _start(start) < _start(day)]
        if day in history or not earlier:
            return
        before = history[max(earlier, key=_start)]
        message = gettext("A dated row holds all the values, and this column is absent: %s no longer applies.")
        for name in self.dated:
            if name not in row.values and getattr(before, name) != before._meta.get_field(name).get_default():
                job.warn(row, name, message % shown(getattr(before, name)))


def _contracts() -> QuerySet[Contract]:
    return Contract.objects.prefetch_related("premises__point__tariff__charges")


@register
class DeliveryPointsTable(PlacesTable):
    name = "delivery_points"
    title = _("Delivery points")
    position = 40
    models = [DeliveryPoint, PointTerms]
    link = "point"
    parent = ("tariff", "tariff")
    parent_differs = _("A delivery point keeps one tariff in all its dated rows, and this one has %s.")
    undated = ("street", "postcode", "city", "network")
    dated = ("connected_kw", "billing_kw", "daily_kwh", "maintenance", "hot_water_in_heat_meter", "allocator_weight")
    columns = [
        column_for(DeliveryPoint, "code", "delivery_point"),
        column_for(PointTerms, "valid_from"),
        *columns_for(DeliveryPoint, "tariff", "street", "postcode", "city"),
        *columns_for(PointTerms, *dated),
        column_for(DeliveryPoint, "network"),
    ]
    key = ("delivery_point", "valid_from")
    lookups = {name: f"point__{name}" for name in undated} | {
        "delivery_point": "point__code",
        "tariff": "point__tariff__code",
        "network": "point__network__code",
    }

    def resolve(self, rows: list[Row], job: Job) -> None:
        resolve_tariffs(rows, job)
        resolve(rows, "network", Network.objects.all(), job, table="networks")

    def recheck_moved(self, rows: dict[int, Row], job: Job) -> None:
        contracts = _contracts().filter(premises__point__in=among(rows, "bigint"))
        recheck(job, lambda contract: rows[contract.premises.point_id], "tariff", contracts)


@register
class PremisesTable(PlacesTable):
    name = "premises"
    title = _("Premises")
    position = 50
    models = [Premises, PremisesTerms]
    link = "premises"
    parent = ("delivery_point", "point")
    parent_differs = _("Premises keep one delivery point in all their dated rows, and these have %s.")
    undated = ("label", "stairwell", "owner")
    dated = ("area_m2", "volume_m3", "installed_kw", "boiler", "position_factor", "occupants")
    columns = [
        column_for(Premises, "code", "premises"),
        column_for(PremisesTerms, "valid_from"),
        column_for(Premises, "point", "delivery_point"),
        *columns_for(PremisesTerms, *dated),
        *columns_for(Premises, *undated),
    ]
    key = ("premises", "valid_from")
    lookups = {
        "premises": "premises__code",
        "delivery_point": "premises__point__code",
        "label": "premises__label",
        "stairwell": "premises__stairwell",
        "owner": "premises__owner__code",
    }

    def resolve(self, rows: list[Row], job: Job) -> None:
        resolve(rows, "delivery_point", DeliveryPoint.objects.only("code"), job, table="delivery_points")
        resolve(rows, "owner", Customer.objects.only("code"), job, table="customers")

    def recheck_moved(self, rows: dict[int, Row], job: Job) -> None:
        for records in (_contracts(), KeyShare.objects.select_related("key", "premises")):
            moved = records.filter(premises__in=among(rows, "bigint"))
            recheck(job, lambda record: rows[record.premises_id], "delivery_point", moved)
