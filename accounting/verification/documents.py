from collections.abc import Iterator

from django.db.models import Max
from django.utils.translation import gettext as _

from heatbilling.core import formatting
from heatbilling.core.bulk import select
from invoicing.documents.references import document_number
from invoicing.issuing.numbering import last_serial_here
from invoicing.models import NumberSeries
from invoicing.runs.clock import rightly_dated_documents

# A gap that staff declared is in order, and so is a step back in date after a clock that ran ahead.
_OUT_OF_SERIES = r"""
    SELECT number, previous FROM (
        SELECT id, number, issue_date, year, serial, lag(id) OVER series AS previous_id,
               lag(number) OVER series AS previous, lag(serial, 1, 0::bigint) OVER series AS previous_serial,
               lag(issue_date) OVER series AS previous_date
        FROM invoicing_document, LATERAL (
            SELECT substring(number FROM '^(\d{4})-\d{6,}$')::int AS year,
                   substring(number FROM '^\d{4}-(\d{6,})$')::bigint AS serial
        ) AS parts
        WINDOW series AS (PARTITION BY year ORDER BY serial)
    ) AS numbered
    WHERE year IS DISTINCT FROM extract(year FROM issue_date)
       OR serial <> previous_serial + 1 AND NOT EXISTS (
           SELECT FROM invoicing_numberskip AS skip
           WHERE (skip.year, after_serial, last_serial) = (numbered.year, previous_serial, serial - 1)
       )
       OR issue_date < previous_date AND NOT EXISTS (
           SELECT FROM heatbilling_clockdecision
           WHERE previous_id <= last_document_id AND last_document_id < numbered.id AND today < previous_date
       )
    ORDER BY number
"""

_UNEQUAL_TO_LINES = """
    SELECT number, document.net, document.vat, coalesce(sum(rates.net), 0), coalesce(sum(rates.vat), 0)
    FROM invoicing_document AS document LEFT JOIN (
        SELECT document_id, sum(net) AS net, round(sum(net) * vat_rate / 100, 2) AS vat
        FROM invoicing_line GROUP BY document_id, vat_rate
    ) AS rates ON rates.document_id = document.id
    GROUP BY document.id
    HAVING (document.net, document.vat) <> (coalesce(sum(rates.net), 0), coalesce(sum(rates.vat), 0))
    ORDER BY number
"""


def broken_numbers() -> Iterator[str]:
    for number, previous in select(_OUT_OF_SERIES):
        if previous:
            message = _("Document %(number)s does not follow %(previous)s in number and date.")
            yield message % {"number": number, "previous": previous}
        else:
            yield _("Document %s is the first of its year, but is not numbered so.") % number
    series = NumberSeries.objects.first()
    counted = document_number(series.last_date.year, series.last_serial) if series and series.last_date else "-"
    last_date = rightly_dated_documents().aggregate(last=Max("issue_date"))["last"]
    last = document_number(last_date.year, last_serial_here(last_date.year)) if last_date else "-"
    if last != counted:
        message = _("The counter stands at %(counted)s, but the last document is %(last)s.")
        yield message % {"counted": counted, "last": last}


def wrong_totals() -> Iterator[str]:
    message = _("Document %(number)s shows %(net)s and VAT of %(vat)s, but its lines give %(nets)s and %(vats)s.")
    for number, *amounts in select(_UNEQUAL_TO_LINES):
        figures = dict(zip(("net", "vat", "nets", "vats"), map(formatting.amount, amounts), strict=True))
        yield message % {"number": number, **figures}
