from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.utils.translation import gettext as _

from invoicing.complaints.attachments import attachment_response
from invoicing.complaints.filing import file_complaint
from invoicing.complaints.models import Attachment, Complaint
from portal.forms.customers import ComplaintForm
from portal.views.base import limit, page_of, posted, refusal_shown_in, show, signed_in
from portal.visitors import Visitor


def _own(visitor: Visitor) -> QuerySet[Complaint]:
    return Complaint.objects.filter(customer__in=visitor.accounts).select_related("document", "remedy")


@signed_in("bills")
def complaints(request: HttpRequest, visitor: Visitor) -> HttpResponse:
    return show(request, "complaints/list", _("Your complaints"), page=page_of(request, _own(visitor)))


@signed_in("bills")
def complain(request: HttpRequest, visitor: Visitor, number: str) -> HttpResponse:
    document = get_object_or_404(visitor.documents, number=number)
    form = ComplaintForm(posted(request), request.FILES or None)
    if form.is_valid():
        with refusal_shown_in(form):
            limit(request, "portal_upload")
            filed = file_complaint(document=document, **form.cleaned_data, filed_on=timezone.localdate(), by="portal")
            messages.success(request, _("We have your complaint. Our answer will appear on this page."))
            return redirect("portal:complaint", filed.pk)
    return show(request, "complaints/new", _("Complain about this bill"), document=document, form=form)


@signed_in("bills")
def complaint(request: HttpRequest, visitor: Visitor, complaint_id: int) -> HttpResponse:
    found = get_object_or_404(_own(visitor), pk=complaint_id)
    files = found.attachments.defer("content")
    return show(request, "complaints/one", _("Complaint %s") % found, complaint=found, files=files)


@signed_in("bills")
def attachment(request: HttpRequest, visitor: Visitor, attachment_id: int) -> HttpResponse:
    own = Attachment.objects.filter(complaint__customer__in=visitor.accounts)
    return attachment_response(get_object_or_404(own, pk=attachment_id))
