"""Changes to places that follow from a finding or an application."""

from datetime import date
from typing import Any

from django.db import transaction
from django.db.models import Q
from django.utils.translation import gettext as _

from connections.models import UnderheatingFinding
from heatbilling.core import formatting
from heatbilling.core.errors import Refused
from heatbilling.core.locks import lock_record
from heatbilling.core.saving import save_checked


def terms_from(place: Any, day: date) -> Any:
    """A delivery point's or premises' terms as they stand on the day, as an unsaved change from that day."""
    if later := place.terms.filter(valid_from__gt=day).first():
        message = _("%(place)s has later terms, from %(day)s. Choose a later day, or mend those terms first.")
        raise Refused(message % {"place": place, "day": later}, code="later_terms", field="day")
    terms = place.terms.filter(Q(valid_from=None) | Q(valid_from__lte=day)).last()
    if terms is None:
        raise Refused(_("%s has no terms yet. Enter them first.") % place, code="no_terms")
    if terms.valid_from != day:
        terms.pk, terms._state.adding, terms.valid_from = None, True, day
    return terms


@transaction.atomic
def record_finding(finding: UnderheatingFinding) -> UnderheatingFinding:
    """Take the room out of the heated area from the finding's day. Billed months follow as a correction."""
    premises = lock_record(finding.premises)
    terms = terms_from(premises, finding.valid_from)
    if finding.area_m2 > (terms.area_m2 or 0):
        raise Refused(
            _("The room is larger than the heated area of %s m².") % formatting.number(terms.area_m2 or 0),
            code="room_too_large",
            field="area_m2",
        )
    terms.area_m2 = finding.area_after_m2 = terms.area_m2 - finding.area_m2
    save_checked(terms)
    return save_checked(finding)
