"""The guard "fresh": a form does not overwrite what someone changed after the form was shown.

Each form is stamped with the change log's last entry at the time. The log later tells which records the form changed,
and whether any of them has an entry between the two.
"""

import re

from django.db.models import Model
from django.http import HttpRequest, HttpResponse, HttpResponseBase

from heatbilling.models import Change
from heatbilling.staff.history import changes_of

STAMP_FIELD = "_shown_at"
CHANGES_SHOWN = 20
_TOKEN_INPUT = re.compile(rb'<input type="hidden" name="csrfmiddlewaretoken" value="\w+">')
_OVERWRITTEN = """
    SELECT * FROM heatbilling_change
    WHERE id > %(shown)s AND NOT (id > %(began)s AND at = now()) AND (row_id, table_name) IN (
        SELECT row_id, table_name FROM heatbilling_change WHERE id > %(began)s AND at = now() AND before IS NOT NULL
    )
    ORDER BY id LIMIT %(most)s
"""


def stamp_of(request: HttpRequest) -> int | None:
    text = request.POST.get(STAMP_FIELD, "")
    return int(text) if re.fullmatch(r"[0-9]{1,18}", text) else None


def stamp_forms(response: HttpResponseBase, stamp: int) -> None:
    if isinstance(response, HttpResponse) and response.get("Content-Type", "").startswith("text/html"):
        field = f'<input type="hidden" name="{STAMP_FIELD}" value="{stamp}">'.encode()
        response.content = _TOKEN_INPUT.sub(rb"\g<0>" + field, response.content)


def has_changed(request: HttpRequest, record: Model, *part_models: type[Model]) -> bool:
    """For a form that agrees to a record's parts without changing them, as an approval does."""
    shown = stamp_of(request)
    return shown is not None and changes_of(record, part_models).filter(id__gt=shown).exists()


def overwritten(request: HttpRequest, *, began: int) -> list[Change]:
    """Others' changes, since the form was shown, to the records that this transaction changed after `began`."""
    shown = stamp_of(request)
    if shown is None:
        return []
    return list(Change.objects.raw(_OVERWRITTEN, {"shown": shown, "began": began, "most": CHANGES_SHOWN}))
