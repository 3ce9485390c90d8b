"""Which stored reductions reach which delivery points."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from operator import attrgetter

from django.db.models import Q
from django.utils import translation
from django.utils.translation import gettext as _

from customers.facts import ReductionFacts
from customers.models.reductions import Reduction, street_key
from heatbilling.models import Language

_FIELDS = ("code", "tariff__code", "charge", "first_day", "last_day", "percent", "group")


def load_reductions(streets: Mapping[int, str], tariff_ids: Collection[int]) -> dict[int, list[ReductionFacts]]:
    """By point, in the order of their codes. `streets` has each point's street without its number."""
    stored = Reduction.objects.filter(Q(point=None) | Q(point__in=list(streets)), tariff__in=tariff_ids).order_by()
    rows = list(stored.values_list("point_id", "street", "reason", *_FIELDS))
    if not rows:
        return defaultdict(list)
    patterns = {}
    for language in Language.values:
        with translation.override(language):
            patterns[language] = _("Reduction: %s")
    # By a point's id or a street's name. The empty name stands for every street.
    by_place: dict[object, list[ReductionFacts]] = defaultdict(list)
    for point_id, street, reason, *values in rows:
        names = {language: pattern % reason for language, pattern in patterns.items()}
        by_place[point_id or street_key(street)].append(ReductionFacts(*values)._replace(names=names))
    return {
        pk: sorted((each for place in {pk, street_key(street), ""} for each in by_place[place]), key=attrgetter("code"))
        for pk, street in streets.items()
    }
