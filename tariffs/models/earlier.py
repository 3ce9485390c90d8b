"""What a tariff's settings were before they were changed. The tariff itself holds the latest."""

from typing import Any

from django.core.exceptions import ValidationError
from django.core.serializers.json import DjangoJSONEncoder
from django.db import models
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from heatbilling.core import formatting, plausible
from heatbilling.models import Fact
from tariffs.models.tariff import Charge, DerivedPrice, Season, Tariff

# All that bears on a bill and has no date of its own. Names and texts are not among them.
TARIFF_SETTINGS = (
    *("groups", "due_days", "flat_in_advance", "rounding_kwh", "estimate_method", "average_days"),
    *("allocator_floor", "allocator_ceiling"),
)
CHARGE_SETTINGS = (
    *("base", "kinds", "contracts", "groups", "condition"),
    *("boiler_addition", "minimum", "priced_as", "optional", "is_levy"),
)
# Each of these lists is one setting, which changes as a whole.
LIST_SETTINGS: dict[str, tuple[type[Fact], tuple[str, ...]]] = {
    "seasons": (Season, ("code", "first_month", "first_day")),
    "derived_prices": (DerivedPrice, ("charge", "group", "factor", "source_charge", "source_group")),
}


class EarlierSetting(Fact):
    """The value held from the setting's change before, or from the beginning, up to the day before `changed_on`."""

    tariff = models.ForeignKey(Tariff, models.CASCADE, related_name="earlier_settings", verbose_name=_("tariff"))
    changed_on = models.DateField(_("changed on"))
    # Empty for a setting of the tariff itself.
    charge = models.SlugField(_("charge"), blank=True, db_index=False)
    setting = models.CharField(_("setting"), max_length=40)
    value = models.JSONField(_("earlier value"), encoder=DjangoJSONEncoder, null=True, blank=True)

    limits = {"changed_on": plausible.FIRST_DAY}

    class Meta:
        verbose_name = _("earlier setting")
        verbose_name_plural = _("earlier settings")
        ordering = ["changed_on", "charge", "setting"]
        default_permissions = ("view",)
        constraints = [
            models.UniqueConstraint(
                fields=["tariff", "changed_on", "charge", "setting"], name="one_change_of_a_setting_a_month"
            ),
            models.CheckConstraint(
                condition=models.Q(changed_on__day=1),
                name="settings_change_with_the_month",
                violation_error_message=_("A setting changes on the first day of a month."),
            ),
        ]

    def __str__(self) -> str:
        return f"{self.charge} {self.setting}, {formatting.day(self.changed_on)}".strip()

    def clean(self) -> None:
        known = CHARGE_SETTINGS if self.charge else (*TARIFF_SETTINGS, *LIST_SETTINGS)
        if self.setting not in known:
            raise ValidationError({"setting": gettext("The settings that can be dated are %s.") % ", ".join(known)})
        self.typed_value()

    def typed_value(self) -> Any:
        """As the setting's own field holds it. A list is given as unsaved rows."""
        if self.setting not in LIST_SETTINGS:
            return _typed(Charge if self.charge else Tariff, self.setting, self.value)
        model, names = LIST_SETTINGS[self.setting]
        given = self.value or []
        if not isinstance(given, list) or not all(isinstance(row, dict) and set(row) <= set(names) for row in given):
            raise ValidationError({"value": gettext("Give a list of tables with the keys %s.") % ", ".join(names)})
        rows = [model(**{name: _typed(model, name, row.get(name)) for name in names}) for row in given]
        for row in rows:
            row.clean()
        return rows


def _typed(model: type[Fact], name: str, value: Any) -> Any:
    field: Any = model._meta.get_field(name)
    return field.clean(field.get_default() if value is None else value, None)
