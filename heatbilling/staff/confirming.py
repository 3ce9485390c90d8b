"""Shows staff what a change does to months that are billed already, and saves it only once they agree."""

from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from functools import wraps
from typing import Any

from django.contrib import messages
from django.db import transaction
from django.http import HttpRequest, HttpResponseBase
from django.template.response import TemplateResponse
from django.utils.module_loading import import_string
from django.utils.translation import gettext as _

from heatbilling.staff.pages import View, render_page

# A price list can touch every delivery point, and a page must answer in a moment.
SAMPLE_POINTS = 50
CONFIRMATION_FIELD = "_confirmed_effect"


class Unconfirmed(Exception):
    def __init__(self, effect: Any) -> None:
        self.effect = effect


class Watch:
    """Start it before writing and `check` it after, in one transaction, which `Unconfirmed` must roll back."""

    def __init__(self, request: HttpRequest, point_ids: Collection[int]) -> None:
        self.request, self.point_ids = request, point_ids
        self.before = import_string("invoicing.admin.effects.Baseline")(point_ids, sample=SAMPLE_POINTS)

    def check(self) -> None:
        effect = self.before.effect()
        if effect and effect.fingerprint != self.request.POST.get(CONFIRMATION_FIELD):
            raise Unconfirmed(effect)
        if not effect and self.before.point_ids and len(self.point_ids) > SAMPLE_POINTS:
            text = _("No billed month changes in a sample of %(checked)s of the %(points)s delivery points.")
            messages.info(self.request, text % {"checked": SAMPLE_POINTS, "points": len(self.point_ids)})


@contextmanager
def watching_bills(request: HttpRequest, point_ids: Collection[int]) -> Iterator[None]:
    """Wrap the writes of a view that `asks_to_confirm`."""
    with transaction.atomic():
        watch = Watch(request, point_ids)
        yield
        watch.check()


def confirmation_page(request: HttpRequest, effect: Any) -> TemplateResponse:
    sent = [
        (name, value)
        for name, values in request.POST.lists()
        for value in values
        if name not in ("csrfmiddlewaretoken", CONFIRMATION_FIELD)
    ]
    return render_page(
        request,
        "invoicing/confirm_effect.html",
        title=_("This changes months that are already billed"),
        effect=effect,
        sent=[*sent, (CONFIRMATION_FIELD, effect.fingerprint)],
    )


def asks_to_confirm(view: Callable[..., HttpResponseBase]) -> View:
    @wraps(view)
    def asking(request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        try:
            return view(request, *args, **kwargs)
        except Unconfirmed as unconfirmed:
            return confirmation_page(request, unconfirmed.effect)

    return asking
