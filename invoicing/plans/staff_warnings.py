from collections.abc import Iterator
from datetime import date

from django.urls import reverse
from django.utils.translation import gettext as _

from heatbilling.staff.warnings import StaffWarning
from invoicing.plans.models import LevelPlan, LevelRequest
from invoicing.plans.outlook import drifting_plans, plans_to_renew, unclosed_plans


def warnings(*, today: date) -> Iterator[StaffWarning]:
    waiting = LevelRequest.objects.filter(status=LevelRequest.Status.WAITING)
    counts = [(_("Requests for level payments that wait: %s."), waiting.count())]
    if LevelPlan.objects.exists():
        counts += [
            (_("Level payment plans that drift from what is billed: %s."), len(drifting_plans())),
            (_("Level payment plans to renew: %s."), plans_to_renew().count()),
            (_("Level payment plans that lack their closing bill: %s."), unclosed_plans(today=today).count()),
        ]
    for text, count in counts:
        if count:
            yield StaffWarning(text % count, reverse("staff:level_payments"), "plans.change_levelplan")
