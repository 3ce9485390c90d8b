"""A payer's statement of what subsidies claim from it. It is no second invoice: the bills carry the VAT."""

from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.db import transaction
from django.db.models import Q, QuerySet, Sum
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from customers.models import Customer
from heatbilling.core import formatting, plausible
from heatbilling.core.errors import Refused
from heatbilling.core.money import CURRENCY_OF_COUNTRY, ZERO
from heatbilling.tables.writing import XLSX_TYPE, OutputSheet, xlsx_bytes
from invoicing.documents.letters import Attachment, Content, LetterKind, write_letters
from invoicing.documents.references import Series, spaced
from invoicing.documents.slips import Slip
from invoicing.models import Letter
from invoicing.receivables.ledger import lock_accounts
from invoicing.receivables.models import Claim, ClaimStatement, OpenItem, StatedClaim


class StatementRow(NamedTuple):
    subsidy: str
    name: str
    contract: str
    address: str
    month: date
    document: str
    amount: Decimal


def unstated_claims() -> QuerySet[Claim]:
    return Claim.objects.filter(stated=None)


@transaction.atomic
def issue_claim_statement(*, payer: Customer, on: date, by: str = "") -> ClaimStatement:
    """It lists every claim up to that day that no statement has listed, and goes out through delivery."""
    plausible.PAST_DAY.check(on, label=_("date"), field="on")
    lock_accounts([payer.pk])
    own = Q(payer=payer) | Q(payer__merged_into=payer)
    claims = list(unstated_claims().filter(own, date__lte=on).select_related("transfer__incoming"))
    if not claims:
        raise Refused(_("Every claim on %s is on a statement already.") % payer, code="nothing_to_state")
    entries = {claim.transfer.incoming for claim in claims if claim.transfer}
    still_open = OpenItem.objects.filter(entry__in=entries, amount__gt=0).aggregate(sum=Sum("amount"))["sum"] or ZERO
    statement = ClaimStatement.objects.create(
        payer=payer,
        date=on,
        due_date=max(on, min((entry.due_date for entry in entries if entry.amount > 0), default=on)),
        amount=sum((claim.amount for claim in claims), ZERO),
        to_pay=still_open,
        issued_by=by,
    )
    StatedClaim.objects.bulk_create(StatedClaim(claim=claim, statement=statement) for claim in claims)
    write_letters(
        kind=CLAIM_STATEMENT,
        subject_id=statement.pk,
        number=statement.number,
        customers=[payer],
        on=on,
        has_slip=still_open > 0,
    )
    return statement


def letter_of(statement: ClaimStatement) -> Letter:
    return Letter.objects.get(kind=CLAIM_STATEMENT.name, subject_id=statement.pk)


def rows_of(statement: ClaimStatement) -> list[StatementRow]:
    """Names and addresses are those that the documents print, so they never change and are erased with them."""
    claims = Claim.objects.filter(stated__statement=statement).order_by("subsidy_code", "month", "pk")
    supply = "document__particulars__supply"
    columns = ("document__particulars__buyer__name", f"{supply}__contract", f"{supply}__address")
    return [
        StatementRow(*row)
        for row in claims.values_list("subsidy_code", *columns, "month", "document__number", "amount")
    ]


def sheet_of(statement: ClaimStatement) -> OutputSheet:
    headings = [_("subsidy"), _("customer"), _("contract"), _("address"), _("month"), _("document"), _("amount")]
    rows = [(*row[:4], f"{row.month:%Y-%m}", *row[5:]) for row in rows_of(statement)]
    return OutputSheet(statement.number, [capfirst(heading) for heading in headings], rows)


def _content(letter: Letter) -> Content:
    statement, seller = ClaimStatement.objects.get(pk=letter.subject_id), letter.particulars["seller"]
    title, currency = f"{_('Statement of subsidies')} {statement.number}", CURRENCY_OF_COUNTRY[seller["country"]]
    reference = Series.CLAIM_STATEMENT.reference(statement.pk, country=seller["country"])
    slip, how_to_pay = None, _("There is nothing to pay on this document.")
    if statement.to_pay:
        slip = Slip(
            payer=letter.particulars["buyer"],
            payee=seller,
            amount=statement.to_pay,
            purpose=title,
            reference=reference,
            due_date=statement.due_date,
        )
        label = _("To pay by %(day)s") % {"day": formatting.day(statement.due_date)}
        how_to_pay = f"{label}: {formatting.amount(statement.to_pay, currency)}\nIBAN: {slip.iban}\n"
        how_to_pay += f"{_('Payment reference')}: {reference}"
    sheet = sheet_of(statement)
    context = {
        "statement": statement,
        "rows": rows_of(statement),
        "set_off": statement.to_pay - statement.amount,
        "currency": currency,
        "reference": spaced(reference),
        "slip": slip,
    }
    return Content(
        title=title,
        template="receivables/pdf/claim_statement.html",
        context=context,
        paragraphs=[_("%s is attached as a PDF.") % title, how_to_pay],
        attachments=lambda: [Attachment(f"{statement.number}.xlsx", xlsx_bytes(sheet), XLSX_TYPE)],
    )


CLAIM_STATEMENT = LetterKind(name="claim_statement", content=_content)
