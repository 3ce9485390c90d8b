"""Imports tariff files and price lists."""

from collections.abc import Iterable, Iterator
from datetime import date
from itertools import permutations
from typing import Any
from uuid import uuid4

from django.db import connection, transaction
from django.db.models import QuerySet, prefetch_related_objects
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from heatbilling.core import formatting
from heatbilling.core.errors import Refused
from heatbilling.models import Distributor
from heatbilling.tables import limits
from heatbilling.tables.cells import choice_named
from heatbilling.tables.columns import Column, Kind, column_for, columns_for
from heatbilling.tables.decoding import encoding_of
from heatbilling.tables.importing import refusals_noted
from heatbilling.tables.jobs import Job, Row
from heatbilling.tables.registry import FileFormat, Table, register
from heatbilling.tables.reports import Outcome, Remark
from heatbilling.tables.sheets import SourceFile
from heatbilling.tables.storing import Merge, ids_of, same_names, standing
from tariffs.definitions import as_toml, create_tariff, definition_of, get_tariff, parse_definition, shipped_codes
from tariffs.loading import price_table, ratio_warnings
from tariffs.models import HeatingPeriod, Price, PriceList, Tariff
from tariffs.setting.drafts import case_of, describe


def check_country(tariff: Tariff) -> None:
    if Distributor.objects.exclude(country=tariff.country).exists():
        message = gettext("The tariff %(code)s is for another country (%(country)s) than the distributor's.")
        raise Refused(message % {"code": tariff.code, "country": tariff.country}, code="other_country")


def resolve_tariffs(rows: list[Row], job: Job) -> None:
    """Replace the codes in the column `tariff` with tariffs, loading the shipped ones that are named."""
    known = {*shipped_codes(), *Tariff.objects.values_list("code", flat=True)}
    found: dict[str, Tariff | Refused] = {}
    for row in rows:
        if (code := row["tariff"]) not in found:
            try:
                found[code] = tariff = get_tariff(choice_named(code, known) or code)
                check_country(tariff)
                prefetch_related_objects([tariff], "charges", "seasons")
            except Refused as error:
                found[code] = error
        if isinstance(found[code], Refused):
            job.refuse(row, "tariff", str(found[code]))
        else:
            row.values["tariff"] = found[code]


def respell(row: Row, column: str, codes: Iterable[str]) -> None:
    """Take `Zima` for `winter`, or `ii` for `II`. What names nothing is left for the model to refuse."""
    if text := row.get(column):
        row.values[column] = choice_named(text, codes) or text


def respell_price(row: Row, tariff: Tariff) -> None:
    charges = tariff.charges.all()
    named = [item.code for item in charges if choice_named(row["charge"], {item.name_en, item.name_sl, item.name_bs})]
    respell(row, "charge", [charge.code for charge in charges])
    if len(named) == 1 and row["charge"] not in [charge.code for charge in charges]:
        row.values["charge"] = named[0]
    respell(row, "season", [season.code for season in tariff.seasons.all()])
    respell(row, "group", tariff.groups)


@register
class TariffFile(FileFormat):
    name = "tariffs"
    title = _("Tariffs")
    position = 15
    models = [Tariff]
    suffixes = (".toml",)

    def recognises(self, file: SourceFile) -> bool:
        return file.suffix in self.suffixes

    def export(self) -> list[SourceFile]:
        return [SourceFile(f"{tariff.code}.toml", as_toml(tariff).encode()) for tariff in Tariff.objects.all()]

    def load(self, files: list[SourceFile], job: Job) -> None:
        tally = job.tally(self.name, self.title)
        for file in files:
            with refusals_noted(job, file.name):
                limits.check_size(len(file.content), limits.TARIFF_BYTES)
                text = file.content.decode(encoding_of(file.content, job.options.encoding)).lstrip("\ufeff")
                if "\0" in text or "\\u0000" in text:
                    raise Refused(
                        gettext("The text holds a damaged or control character. Type it again."), code="damaged_text"
                    )
                try:
                    definition = parse_definition(text)
                except RecursionError as error:
                    raise Refused(gettext("The file is nested too deeply."), code="nested_too_deeply") from error
                outcome = _store_tariff(definition)
                tally.counts[outcome] += 1
                if outcome == Outcome.ADDED:
                    tally.additions.append(Remark(definition["code"], file.name))


def _store_tariff(definition: dict[str, Any]) -> Outcome:
    stored = Tariff.objects.filter(code=str(definition.get("code"))).first()
    if stored is None:
        check_country(create_tariff(definition))
        return Outcome.ADDED
    # Storing it under another code for a moment fills in the defaults, so that the two can be compared.
    with transaction.atomic():
        given = definition_of(create_tariff(definition | {"code": uuid4().hex})) | {"code": stored.code}
        transaction.set_rollback(True)
    if given != definition_of(stored):
        message = gettext("The stored tariff %s differs. Change it on its own page, or give this one a new code.")
        raise Refused(message % stored.code, code="tariff_differs")
    return Outcome.UNCHANGED


@register
class PricesTable(Table):
    name = "prices"
    title = _("Prices")
    position = 20
    models = [PriceList, Price]
    columns = [
        Column("tariff", Kind.CODE, required=True),
        column_for(PriceList, "valid_from"),
        *columns_for(Price, "charge", "group", "season", "size", "unit", "price", "above_kw"),
    ]
    key = ("tariff", "valid_from", "charge", "group", "season", "size", "above_kw")
    lookups = {"tariff": "price_list__tariff__code", "valid_from": "price_list__valid_from"}

    def permissions(self, action: str) -> list[str]:
        return super().permissions(action) + ([] if action == "view" else ["tariffs.approve_pricelist"])

    def stored(self) -> QuerySet[Any]:
        return super().stored().filter(price_list__approved=True)

    def store(self, rows: list[Row], job: Job) -> None:
        resolve_tariffs(rows, job)
        approved = {(old.tariff_id, old.valid_from): old for old in PriceList.objects.filter(approved=True)}
        lists = Merge(job, self, PriceList, approved, same_names("tariff", "valid_from"))
        listed = [(row, lists.put(row, (row["tariff"].pk, row["valid_from"]), approved=True)) for row in standing(rows)]
        lists.save()
        stored = Price.objects.filter(price_list__in=ids_of(price_list for _row, price_list in listed))
        by_case = {(old.price_list_id, *case_of(old)): old for old in stored}
        prices = Merge(job, self, Price, by_case, same_names(*self.key[2:], "unit", "price"))
        for row, price_list in listed:
            respell_price(row, row["tariff"])
            case = (*(row.get(name, "") for name in self.key[2:-1]), row.get("above_kw"))
            prices.put(row, (price_list.pk, *case), price_list=price_list)
        for price_list, row in {price.price_list: row for row, price in reversed(prices.save())}.items():
            for warning in (*ratio_warnings(price_list), *_dropped_prices(price_list)):
                job.warn(row, "", warning)


@register
class HeatingPeriodsTable(Table):
    name = "heating_periods"
    title = _("Heating periods")
    position = 25
    models = [HeatingPeriod]
    columns = columns_for(HeatingPeriod, "tariff", "first_day", "last_day")
    key = ("tariff", "first_day")
    lookups = {"tariff": "tariff__code"}

    def store(self, rows: list[Row], job: Job) -> None:
        resolve_tariffs(rows, job)
        stored = {(old.tariff_id, old.first_day): old for old in HeatingPeriod.objects.all()}
        merge = Merge(job, self, HeatingPeriod, stored, same_names("tariff", "first_day", "last_day"))
        for row in standing(rows):
            merge.put(row, (row["tariff"].pk, row["first_day"]))
        with connection.cursor() as cursor:
            cursor.execute("SET CONSTRAINTS one_heating_period_at_a_time DEFERRED")
            if not _refuse_overlaps({period.pk: row for row, period in merge.save()}, job):
                cursor.execute("SET CONSTRAINTS one_heating_period_at_a_time IMMEDIATE")


def _refuse_overlaps(row_of: dict[int, Row], job: Job) -> bool:
    message = gettext("The heating period from %s covers some of these days. End one before the other begins.")
    found = False
    for one, other in permutations(HeatingPeriod.objects.all(), 2):
        first, second = sorted((one, other), key=lambda period: period.first_day)
        if one.pk in row_of and one.tariff_id == other.tariff_id and second.first_day <= (first.last_day or date.max):
            job.refuse(row_of[one.pk], "first_day", message % formatting.day(other.first_day))
            found = True
    return found


def _dropped_prices(price_list: PriceList) -> Iterator[str]:
    """A list stands alone: it takes nothing over from the one before it."""
    earlier = price_list.tariff.price_lists.filter(approved=True, valid_from__lt=price_list.valid_from)
    if replaced := earlier.order_by("-valid_from").first():
        kept = price_table(price_list)
        if dropped := [describe(case) for case in price_table(replaced) if case not in kept]:
            text = gettext(
                "This list is published at once, and from %(day)s it replaces the whole list of %(earlier)s. "
                "It lacks these prices, so bills that need them will be held: %(prices)s."
            )
            days = {"day": formatting.day(price_list.valid_from), "earlier": formatting.day(replaced.valid_from)}
            yield text % (days | {"prices": "; ".join(dropped)})
