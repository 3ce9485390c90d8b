"""Delivery points and premises. A row gives the place's terms from a day on; its latest row also gives the rest."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date
from functools import partial
from itertools import pairwise
from typing import Any, ClassVar

from django.db.models import F, OuterRef, QuerySet, Subquery, Value
from django.db.models.functions import Coalesce
from django.dispatch import Signal
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from customers.history import doubt_unsuited_contracts, doubt_what_stays_behind, premises_in, store_history
from customers.models import (
    Contract,
    Customer,
    DeliveryPoint,
    FormerPoint,
    FormerTariff,
    KeyShare,
    Network,
    PointTerms,
    Premises,
    PremisesTerms,
)
from heatbilling.core.dated import Dated
from heatbilling.core.hooks import try_keeping_runs_off
from heatbilling.core.locks import BUSY
from heatbilling.core.periods import DAY, Month
from heatbilling.tables.columns import Column, column_for, columns_for
from heatbilling.tables.jobs import Job, Row
from heatbilling.tables.registry import Table, register
from heatbilling.tables.reports import Outcome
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
    # The column and the field of what the place belongs to, which changes only with the month.
    parent: ClassVar[tuple[str, str]]
    changes_by_month: ClassVar[StrOrPromise]
    # The model of what it belonged to before, and the place's name for those rows.
    former: ClassVar[tuple[Any, str]]
    undated: ClassVar[tuple[str, ...]]
    dated: ClassVar[tuple[str, ...]]

    def resolve(self, rows: list[Row], job: Job) -> None:
        raise NotImplementedError

    def recheck_moved(self, rows: dict[int, Row], job: Job) -> None:
        raise NotImplementedError

    def doubt_change(self, place: Any, month: Month) -> None:
        raise NotImplementedError

    def lock_parents(self, ids: set[int]) -> bool:
        """Given all that the changed places leave or join. It says whether they were free."""
        return True

    def store(self, rows: list[Row], job: Job) -> None:
        place_model, terms_model = self.models
        code_column, (parent_column, parent_field) = self.key[0], self.parent
        self.resolve(rows, job)
        rows_of = defaultdict(list)
        for row in sorted(standing(rows), key=lambda row: _start(row.get("valid_from"))):
            rows_of[row[code_column]].append(row)
        with_parents = place_model._default_manager.prefetch_related(parent_field, f"{self.former[1]}__{parent_field}")
        stored: dict[str, Any] = by_code(with_parents, rows_of)
        history: dict[int, dict[date | None, Any]] = defaultdict(dict)
        old: Any
        for old in terms_model._default_manager.filter(**{f"{self.link}__in": ids_of(stored.values())}):
            history[getattr(old, f"{self.link}_id")][old.valid_from] = old

        fields = {code_column: "code", parent_column: parent_field} | same_names(*self.undated)
        places = Merge(job, self, place_model, stored, fields)
        placed, moved, rewritten = [], {}, []
        parent_ids: set[int] = set()
        for code, own_rows in rows_of.items():
            place, latest = stored.get(code), own_rows[-1]
            days = set(history[place.pk]) if place else set()
            before = self._stored_parents(place) if place else Dated()
            parents = self._parents(own_rows, before, days, job)
            if parents is None:
                continue
            differing = [
                row for row in own_rows if place and before.at(_start(row.get("valid_from"))) != row[parent_column]
            ]
            if place and differing:
                moved[place.pk] = differing[0]
                parent_ids.update(each.pk for each in (*before.values, *parents.values()))
            if all(_start(day) <= _start(latest.get("valid_from")) for day in days):
                is_further = bool(days) and latest.get("valid_from") not in days
                if is_further:
                    latest.values = {k: v for k, v in latest.values.items() if v or k not in self.undated}
                place = places.put(latest, code, may_change=is_further)
            placed += [(row, place) for row in own_rows]
            if place and (differing or (code not in stored and len(set(parents.values())) > 1)):
                rewritten.append((place, parents, own_rows))
        written = {place.pk: row for row, place in places.save()}

        by_day = {(pk, day): terms for pk, dated in history.items() for day, terms in dated.items()}
        terms = Merge(job, self, terms_model, by_day, same_names("valid_from", *self.dated))
        for row, place in placed:
            if place and place.pk:
                self._warn_of_dropped_values(row, history[place.pk], job)
                terms.put(row, (place.pk, row.get("valid_from")), **{self.link: place})
        written |= {getattr(record, f"{self.link}_id"): row for row, record in terms.save()}
        rewritten = [each for each in rewritten if each[0].pk and not any(row.refused for row in each[2])]
        for place, parents, _rows in rewritten:
            store_history(place, parents)
        if rewritten:
            job.finishers[self.name] = partial(self._check_changes, moved, rewritten, parent_ids, job)
        written |= moved
        places_imported.send(place_model, job=job, rows=written)

    def export(self, records: QuerySet[Any]) -> tuple[list[Column], Iterable[Sequence[Any]]]:
        code = f"{self.parent[1]}__code"
        since = Coalesce(OuterRef("valid_from"), Value(date.min))
        replaced = self.former[0].objects.filter(**{self.link: OuterRef(self.link)}, changed_on__gt=since)
        then = Subquery(replaced.order_by("changed_on").values(code)[:1])
        return super().export(records.annotate(parent_code=Coalesce(then, F(f"{self.link}__{code}"))))

    def _stored_parents(self, place: Any) -> Dated[Any]:
        return place.tariff_history() if isinstance(place, DeliveryPoint) else place.point_history()

    def _parents(self, rows: list[Row], stored: Dated[Any], days: set[date | None], job: Job) -> dict[date, Any] | None:
        """What the place belongs to from each of its stored and given rows' days. None if a row is refused."""
        column = self.parent[0]
        given = {_start(row.get("valid_from")): row for row in rows}
        parents = {day: stored.at(day) for day in (*map(_start, days), *stored.starts[1:])}
        for day, row in given.items():
            if day in parents and parents[day] != row[column]:
                if job.options.update:
                    row.mark(Outcome.CHANGED)
                else:
                    job.refuse_difference(row, column, stored=shown(parents[day]), given=shown(row[column]))
            parents[day] = row[column]
        for earlier, day in pairwise(sorted(parents)):
            if day.day != 1 and parents[day] != parents[earlier]:
                names = {"day": shown(day), "old": shown(parents[earlier]), "new": shown(parents[day])}
                job.refuse(given.get(day) or given[earlier], column, str(self.changes_by_month) % names)
        if any(row.refused for row in rows):
            job.refused_codes[self.name].add(rows[0][self.key[0]])
            return None
        return parents

    def _check_changes(self, moved: dict[int, Row], rewritten: list[Any], parent_ids: set[int], job: Job) -> None:
        """Once all tables are in, since a later one may give the contracts a group that suits."""
        if moved:
            self.recheck_moved(moved, job)
            if not self.lock_parents(parent_ids):
                job.refuse(next(iter(moved.values())), self.parent[0], str(BUSY))
        for place, parents, rows in rewritten:
            changes = {day for earlier, day in pairwise(sorted(parents)) if parents[day] != parents[earlier]}
            for row in rows:
                if row.get("valid_from") in changes:
                    with job.checking(row):
                        self.doubt_change(type(place).objects.get(pk=place.pk), Month.of(row["valid_from"]))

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
    changes_by_month = _(
        "A tariff changes only on the first day of a month, but on %(day)s %(old)s would become %(new)s."
    )
    former = (FormerTariff, "former_tariffs")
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
        "tariff": "parent_code",
        "network": "point__network__code",
    }

    def resolve(self, rows: list[Row], job: Job) -> None:
        resolve_tariffs(rows, job)
        resolve(rows, "network", Network.objects.all(), job, table="networks")

    def doubt_change(self, place: DeliveryPoint, month: Month) -> None:
        doubt_unsuited_contracts(premises_in(place, month), month, field="tariff")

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
    changes_by_month = _(
        "Premises change their delivery point only on the first day of a month, "
        "but on %(day)s %(old)s would become %(new)s."
    )
    former = (FormerPoint, "former_points")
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
        "delivery_point": "parent_code",
        "label": "premises__label",
        "stairwell": "premises__stairwell",
        "owner": "premises__owner__code",
    }

    def resolve(self, rows: list[Row], job: Job) -> None:
        resolve(rows, "delivery_point", DeliveryPoint.objects.only("code"), job, table="delivery_points")
        resolve(rows, "owner", Customer.objects.only("code"), job, table="customers")

    def lock_parents(self, ids: set[int]) -> bool:
        # As in `change_point`. Waiting could deadlock with a run, since the import may hold customers by now.
        return try_keeping_runs_off(ids)

    def doubt_change(self, place: Premises, month: Month) -> None:
        doubt_unsuited_contracts([place], month, field="delivery_point")
        doubt_what_stays_behind(place, place.point_on(month.first_day - DAY), month, field="delivery_point")

    def recheck_moved(self, rows: dict[int, Row], job: Job) -> None:
        for records in (_contracts(), KeyShare.objects.select_related("key", "premises")):
            moved = records.filter(premises__in=among(rows, "bigint"))
            recheck(job, lambda record: rows[record.premises_id], "delivery_point", moved)
