"""What is filed with the court: the contents of a proposal for enforcement, or of a claim in insolvency."""

from collections.abc import Iterator, Sequence
from typing import Any

from django.utils.text import capfirst
from django.utils.translation import gettext as _

from heatbilling.core.money import ZERO
from heatbilling.models import Distributor
from heatbilling.printing.pdf import render_pdf
from heatbilling.tables.writing import OutputSheet
from invoicing.documents.references import Series
from recovery.case_debts import balance_of, reference_of
from recovery.models import CaseCost, CaseDebt, Identity, RecoveryCase


def case_pdf(case: RecoveryCase, *, with_identity: bool) -> bytes:
    """It is made afresh each time and never stored, as it may hold a personal number."""
    distributor = Distributor.get()
    debts = list(case.debts.filter(is_costs=False).select_related("entry"))
    costs = list(case.costs.exclude(kind=CaseCost.Kind.INTEREST))
    amount, interest = sum((debt.amount for debt in debts), ZERO), sum((debt.interest for debt in debts), ZERO)
    context = {
        "case": case,
        "debtor": case.customer,
        "identity": Identity.objects.filter(customer=case.customer).first() if with_identity else None,
        "debts": debts,
        "costs": costs,
        "amount": amount,
        "interest": interest,
        "total": amount + interest + sum(cost.amount for cost in costs),
        "recoveries": balance_of(case).recoveries,
        "reference": reference_of(case),
        "currency": distributor.currency,
    }
    return render_pdf("recovery/pdf/case.html", context, language=distributor.default_language)


def cases_sheet(cases: Sequence[RecoveryCase], *, with_identity: bool) -> OutputSheet:
    """A row for each debt."""
    distributor = Distributor.get()
    identities = Identity.objects.filter(customer__in=[case.customer_id for case in cases] if with_identity else [])
    known = {pk: rest for pk, *rest in identities.values_list("customer", "birth_date", "personal_number")}
    personal = [_("date of birth"), _("personal number (EMŠO, JMBG)")] if with_identity else []
    headings = [
        *(_("court case"), _("kind"), _("status"), _("court's case number"), _("opened on"), _("customer number")),
        *(_("name"), _("street and number"), _("postcode"), _("town"), _("tax number"), *personal),
        *(_("document"), _("date"), _("due date"), _("amount"), _("principal"), _("interest runs from")),
        *(_("Interest so far"), _("means of enforcement"), _("IBAN"), _("payment reference")),
    ]

    def rows() -> Iterator[list[Any]]:
        debts = CaseDebt.objects.filter(case__in=cases, is_costs=False).select_related("case__customer", "entry")
        for debt in debts.order_by("case_id", "due_date", "pk"):
            case, debtor = debt.case, debt.case.customer
            yield [
                *(str(case), case.get_kind_display(), case.get_status_display(), case.court_number, case.opened_on),
                *(debtor.code, debtor.name, debtor.street, debtor.postcode, debtor.city, debtor.tax_number),
                *(known.get(debtor.pk, (None, None)) if with_identity else ()),
                *(debt.entry.code, debt.entry.date, debt.due_date, debt.amount, debt.principal, debt.interest_from),
                *(debt.interest, case.means, distributor.iban),
                Series.COURT_CASE.reference(case.pk, country=distributor.country),
            ]

    return OutputSheet(capfirst(_("court cases")), [capfirst(heading) for heading in headings], rows())
