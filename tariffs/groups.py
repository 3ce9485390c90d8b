from datetime import date

from django.utils.translation import gettext as _

from heatbilling.core.errors import Refused
from tariffs.loading import rules_of
from tariffs.models import Tariff


def starting_group(*, tariff: Tariff, day: date, group: str = "", expected_kwh: int | None = None) -> str:
    """A new contract's group: the one named, or the one whose yearly limit holds the expected use."""
    if expected_kwh is None:
        if not group and len(tariff.groups) > 1:
            raise Refused(
                _("Choose the tariff group, or give the expected use where the tariff has yearly limits."),
                code="group_missing",
                field="group",
            )
        return group or tariff.groups[0]
    fitting = rules_of(tariff).group_for(yearly_kwh=expected_kwh, on=day)
    if fitting is None:
        raise Refused(
            _("The tariff has no yearly limit for that use. Choose the group instead."),
            code="no_group_for_use",
            field="expected_kwh",
        )
    if group and group != fitting:
        raise Refused(
            _("The expected use belongs to the group %s. Give the group or the use, not both.") % fitting,
            code="group_contradicts_use",
            field="group",
        )
    return fitting
