"""A tariff as a TOML file: how the shipped ones are loaded, and how staff bring or copy their own."""

import tomllib
from decimal import Decimal
from pathlib import Path
from typing import Any

import tomli_w
from django.core.exceptions import ValidationError
from django.db import models, transaction
from django.utils.translation import gettext as _

from heatbilling.core.errors import Refused
from tariffs.models import (
    BasePrice,
    Charge,
    ConnectionRules,
    DerivedPrice,
    EarlierSetting,
    GroupLimit,
    IndexWeight,
    Price,
    PriceIndex,
    PriceList,
    PriceSetting,
    Season,
    Tariff,
    TariffFactors,
)

SHIPPED_DIR = Path(__file__).parent / "shipped"
# A file's arrays of tables, named as the tariff's relations.
PARTS: dict[str, type[models.Model]] = {
    "seasons": Season,
    "charges": Charge,
    "derived_prices": DerivedPrice,
    "factors": TariffFactors,
    "group_limits": GroupLimit,
    "earlier_settings": EarlierSetting,
    "connection_rules": ConnectionRules,
    "price_setting": PriceSetting,
    "indices": PriceIndex,
    "index_weights": IndexWeight,
    "base_prices": BasePrice,
}


def shipped_codes() -> list[str]:
    return sorted(path.stem for path in SHIPPED_DIR.glob("*.toml"))


def shipped_definition(code: str) -> dict[str, Any]:
    return parse_definition((SHIPPED_DIR / f"{code}.toml").read_text(encoding="utf-8"))


def get_tariff(code: str) -> Tariff:
    """The stored tariff with this code. A shipped one is loaded when it is first named."""
    if tariff := Tariff.objects.filter(code=code).first():
        return tariff
    if code not in shipped_codes():
        known = sorted({*shipped_codes(), *Tariff.objects.values_list("code", flat=True)})
        message = _("There is no tariff %(code)s. There are: %(known)s.")
        raise Refused(message % {"code": code, "known": ", ".join(known)}, code="unknown_tariff")
    return create_tariff(shipped_definition(code))


def parse_definition(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text, parse_float=Decimal)
    except tomllib.TOMLDecodeError as error:
        raise Refused(_("This is not a valid TOML file: %s") % error, code="malformed_toml") from error


@transaction.atomic
def create_tariff(definition: dict[str, Any]) -> Tariff:
    """Store a tariff. Its published price lists, if it has any, arrive as drafts for staff to approve."""
    tariff = _store(Tariff, {name: value for name, value in definition.items() if name not in (*PARTS, "price_lists")})
    for name, model in PARTS.items():
        for position, fields in enumerate(_tables(definition, name), start=1):
            _store(model, {"position": position} | fields if model is Charge else fields, tariff=tariff)
    if problems := inconsistencies(tariff):
        raise Refused(" ".join(problems), code="invalid_tariff")
    for fields in _tables(definition, "price_lists"):
        heading = {name: value for name, value in fields.items() if name != "prices"}
        price_list = _store(PriceList, heading, tariff=tariff, approved=False)
        for row in _tables(fields, "prices"):
            _store(Price, row, price_list=price_list)
    return tariff


def inconsistencies(tariff: Tariff) -> list[str]:
    """Where a tariff's parts name a group or a charge that it lacks."""
    charges, derived = list(tariff.charges.all()), list(tariff.derived_prices.all())
    groups = {group for charge in charges for group in charge.groups}
    groups |= {group for row in derived for group in (row.group, row.source_group)}
    groups |= {limit.group for limit in tariff.group_limits.all() if not tariff.once_had_group(limit.group)}
    codes = {charge.priced_as for charge in charges if charge.priced_as}
    codes |= {code for row in derived for code in (row.charge, row.source_charge)}
    codes |= {row.charge for row in tariff.earlier_settings.all() if row.charge}
    return [_("The tariff has no group %s.") % group for group in sorted(groups - set(tariff.groups))] + [
        _("The tariff has no charge %s.") % code for code in sorted(codes - {charge.code for charge in charges})
    ]


def definition_of(tariff: Tariff) -> dict[str, Any]:
    """The tariff without its price lists, as `create_tariff` takes it."""
    parts = {name: [_values(row) for row in getattr(tariff, name).all()] for name in PARTS}
    return _values(tariff) | {name: rows for name, rows in parts.items() if rows}


def as_toml(tariff: Tariff) -> str:
    return tomli_w.dumps(definition_of(tariff), multiline_strings=True)


def copy_tariff(tariff: Tariff, *, code: str, name: str) -> Tariff:
    return create_tariff(definition_of(tariff) | {"code": code, "name": name})


def _own_fields(model: type[models.Model]) -> list[str]:
    return [field.name for field in model._meta.fields if not field.primary_key and not field.is_relation]


def _values(row: models.Model) -> dict[str, Any]:
    values = {name: getattr(row, name) for name in _own_fields(type(row))}
    return {name: value for name, value in values.items() if value not in (None, "", [])}


def _tables(definition: dict[str, Any], name: str) -> list[dict[str, Any]]:
    tables = definition.get(name, [])
    if not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
        raise Refused(
            _("Write each entry of %(name)s under its own heading [[%(name)s]].") % {"name": name},
            code="invalid_tariff",
        )
    return tables


def _store(model: Any, fields: dict[str, Any], **fixed: Any) -> Any:
    place = f"{model._meta.verbose_name} {fields.get('code') or fields.get('charge') or ''}".strip()
    if unknown := sorted(set(fields) - set(_own_fields(model))):
        raise Refused(
            _("%(place)s: unknown keys: %(keys)s.") % {"place": place, "keys": ", ".join(unknown)}, code="unknown_keys"
        )
    row = model(**(fields | fixed))
    try:
        row.full_clean()
    except ValidationError as error:
        causes = [f"{key}: {' '.join(texts)}".removeprefix("__all__: ") for key, texts in error.message_dict.items()]
        raise Refused(f"{place}: {' '.join(causes)}", code="invalid_tariff") from error
    except TypeError as error:
        raise Refused(_("%s: a value is of the wrong type.") % place, code="wrong_type") from error
    row.save()
    return row
