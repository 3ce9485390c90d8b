"""Names the delivery points whose billed months a view may change.

The guards find them in the change log otherwise, but must then run the view twice to know the amounts before it.
"""

from collections.abc import Collection, Iterator
from contextlib import contextmanager

from django.contrib import messages
from django.db import transaction
from django.http import HttpRequest
from django.utils.translation import gettext as _

from heatbilling.core.effects import SAMPLE_POINTS, billing, note_watched


class Watch:
    """Start it before writing, and `check` it after."""

    def __init__(self, request: HttpRequest, point_ids: Collection[int]) -> None:
        self.request, self.point_ids = request, point_ids
        self.before = billing().billed_months(point_ids)

    def check(self) -> None:
        effect = self.before.effect()
        note_watched(effect)
        if not effect and self.before.point_ids and len(self.point_ids) > SAMPLE_POINTS:
            text = _("No billed month changes in a sample of %(checked)s of the %(points)s delivery points.")
            messages.info(self.request, text % {"checked": SAMPLE_POINTS, "points": len(self.point_ids)})


@contextmanager
def watching_bills(request: HttpRequest, point_ids: Collection[int]) -> Iterator[None]:
    with transaction.atomic():
        watch = Watch(request, point_ids)
        yield
        watch.check()
