from datetime import date

from django.db.models import F, Q
from django.utils.translation import gettext as _

from heatbilling.errors import Refused
from tariffs.models import Tariff


def starting_group(*, tariff: Tariff, day: date, group: str = "", expected_kwh: int | None = None) -> str:
    """A new contract's group: the one named, or the one whose yearly limit holds the expected use."""
    if expected_kwh is None:
        if not group and len(tariff.groups) > 1:
            raise Refused(_("Choose the tariff group, or give the expected use where the tariff has yearly limits."))
        return group or tariff.groups[0]
    limits = tariff.group_limits.filter(valid_from__lte=day)
    newest = limits.order_by("-valid_from").values("valid_from")[:1]
    fitting = limits.filter(Q(up_to_kwh__gte=expected_kwh) | Q(up_to_kwh=None), valid_from=newest)
    limit = fitting.order_by(F("up_to_kwh").asc(nulls_last=True)).first()
    if limit is None:
        raise Refused(_("The tariff has no yearly limit for that use. Choose the group instead."))
    if group and group != limit.group:
        raise Refused(_("The expected use belongs to the group %s. Give the group or the use, not both.") % limit.group)
    return limit.group
