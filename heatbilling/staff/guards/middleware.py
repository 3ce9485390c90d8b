"""Puts every staff and portal form behind the guards, so that a new form has them without asking.

The view runs in one transaction. That is committed only if it overwrote nobody's change, and if the user has agreed
to its doubts, its documents and its effect on billed months. Otherwise it is rolled back, and a page says why.
"""

from collections.abc import Collection

from django.contrib import messages
from django.db import OperationalError, transaction
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.urls import Resolver404, resolve
from django.utils.http import url_has_allowed_host_and_scheme
from django.utils.translation import gettext as _

from heatbilling.core.audit import latest_change
from heatbilling.core.effects import billing
from heatbilling.core.locks import BUSY, is_busy
from heatbilling.staff.guards import fresh
from heatbilling.staff.guards.attempts import Attempt, Respond, attempt, forget_messages
from heatbilling.staff.guards.exemptions import Guards, guards_of
from heatbilling.staff.guards.once import Submission
from heatbilling.staff.guards.questions import Question, ask, guard_page, is_portal, restore_files
from heatbilling.staff.history import readable


class FormGuards:
    def __init__(self, get_response: Respond) -> None:
        self.respond = get_response

    def __call__(self, request: HttpRequest) -> HttpResponseBase:
        try:
            request.resolver_match = resolve(request.path_info)
        except Resolver404:
            return self.respond(request)
        guards = guards_of(request.resolver_match)
        if guards is Guards.NONE:
            return self.respond(request)
        if request.method != "POST":
            # Taken first: a change that arrives while the page is made may be missing from it.
            stamp = latest_change()
            response = self.respond(request)
            fresh.stamp_forms(response, stamp)
            return response
        try:
            return self._once(request, guards)
        except OperationalError as error:
            if not is_busy(error):
                raise
            forget_messages(request)
            return _back(request, str(BUSY))

    def process_exception(self, request: HttpRequest, exception: Exception) -> None:
        """Django turns the exception into a page before the transaction sees it."""
        vars(request)["view_raised"] = True

    def _once(self, request: HttpRequest, guards: Guards) -> HttpResponseBase:
        if not restore_files(request):
            return _back(request, _("Nothing was saved, because the files are no longer kept. Choose them again."))
        submission = Submission(request)
        with submission.alone():
            if (first := submission.first_result()) is not None:
                return first
            if guards is Guards.ALL:
                return self._tried_first(request, submission)
            tried = attempt(request, self.respond)
            submission.keep(tried)
            return tried.response

    def _tried_first(
        self, request: HttpRequest, submission: Submission, points: Collection[int] = ()
    ) -> HttpResponseBase:
        with transaction.atomic():
            began = latest_change()
            before = billing().billed_months(points) if points else None
            tried = attempt(request, self.respond)
            if tried.failed:
                transaction.set_rollback(True)
                return tried.response
            if not tried.wrote:
                submission.keep(tried)
                # A form that comes back with errors still holds the values that were first shown.
                shown = fresh.stamp_of(request)
                fresh.stamp_forms(tried.response, began if shown is None else shown)
                return tried.response
            if before and (effect := before.effect()):
                tried.effects.on_billed_months.append(effect)
            overwritten = fresh.overwritten(request, began=began)
            unwatched = [] if before or overwritten else _unwatched_points(request, tried, began=began)
            question = _question(request, tried)
            if not overwritten and not unwatched and (not question or question.is_answered(request)):
                fresh.stamp_forms(tried.response, latest_change())
                submission.keep(tried)
                return tried.response
            transaction.set_rollback(True)
        forget_messages(request)
        if overwritten:
            title = _("This was changed after you opened the page")
            return guard_page(request, "stale", title=title, changes=readable(overwritten), again=_came_from(request))
        if unwatched:
            return self._tried_first(request, submission, unwatched)
        return ask(request, question)


def _unwatched_points(request: HttpRequest, tried: Attempt, *, began: int) -> list[int]:
    """Points whose billed months the view may have changed. Only a second try can tell, from the amounts before it."""
    if tried.effects.is_watched or is_portal(request) or latest_change() == began:
        return []
    points = billing().points_reached(after_change=began)
    return points if points and billing().billed_months(points).warnings() else []


def _question(request: HttpRequest, tried: Attempt) -> Question:
    if is_portal(request):
        # The amounts may be other residents'.
        return Question(doubts=tried.doubts, on_billed_months=[], documents=None)
    ids = tried.effects.document_ids
    return Question(
        doubts=tried.doubts,
        on_billed_months=tried.effects.on_billed_months,
        documents=billing().documents(ids) if ids else None,
    )


def _came_from(request: HttpRequest) -> str:
    address = request.headers.get("Referer", "")
    return address if url_has_allowed_host_and_scheme(address, request.get_host()) else request.get_full_path()


def _back(request: HttpRequest, text: str) -> HttpResponseBase:
    messages.error(request, text)
    return redirect(_came_from(request))
