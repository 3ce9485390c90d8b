from typing import Any

from django.contrib import admin
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from customers.models import Customer
from delivery import planning
from delivery.models import Delivery, Notice
from delivery.tasks import queue_soon
from heatbilling.staff.admin import ReadOnlyAdmin, admin_url, link
from heatbilling.staff.searching import matching
from heatbilling.staff.sections import MenuEntry, Section
from invoicing.models import Cover, Document


@admin.register(Delivery)
class DeliveryAdmin(ReadOnlyAdmin):
    menu = MenuEntry(Section.MONTH, "mark_email_read", 71)
    list_display = ["number", "customer", "status", "changed_at", "attempts", "problem", "smtp_code"]
    list_select_related = ()
    list_filter = ["status", "problem"]
    search_fields = ["document__number", "customer__search_text"]
    fields = ["carried", "customer", "status", "changed_at", "changed_by", "attempts", "problem", "smtp_code", "batch"]
    readonly_fields = ["carried"]
    actions = ["email_again", "print_again"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Delivery]:
        letters = ("document", "reminder", "cover", "other_letter")
        return super().get_queryset(request).prefetch_related("customer", *letters)

    def get_search_results(self, request: HttpRequest, queryset: QuerySet[Any], search_term: str) -> tuple[Any, bool]:
        """A document's exact number, or else a customer: either is found without reading every delivery."""
        text = search_term.replace("\0", " ").strip()
        if not text:
            return queryset, False
        document = Document.objects.filter(number=text).values_list("pk", flat=True).first()
        if cover := Cover.objects.filter(Q(number=text) | Q(items=document or 0)).first():
            return queryset.filter(cover=cover), False
        found = (
            Q(document=document) if document else Q(customer__in=Customer.objects.filter(matching(text, "search_text")))
        )
        return queryset.filter(found), False

    def has_send_permission(self, request: HttpRequest) -> bool:
        return request.user.has_perm("delivery.send_delivery")

    @admin.display(description=_("number"))
    def number(self, delivery: Delivery) -> str:
        return delivery.letter.number

    @admin.display(description=_("document"))
    def carried(self, delivery: Delivery) -> str:
        shown = delivery.document or delivery.cover
        return link(admin_url(shown), delivery) if shown else str(delivery)

    @admin.action(description=_("Send again by e-mail"), permissions=["send"])
    def email_again(self, request: HttpRequest, queryset: QuerySet[Delivery]) -> None:
        chosen, count = queryset.count(), planning.email_again(queryset, by=request.user.get_username())
        queue_soon()
        text = gettext("To be e-mailed: %(count)s of %(chosen)s. It needs the customer's consent, and no open batch.")
        self.message_user(request, text % {"count": count, "chosen": chosen})

    @admin.action(description=_("Send again on paper"), permissions=["send"])
    def print_again(self, request: HttpRequest, queryset: QuerySet[Delivery]) -> None:
        text = gettext("Added to the next print batch: %s.") % planning.print_again(
            queryset, by=request.user.get_username()
        )
        self.message_user(request, link(reverse("staff:send"), text))


@admin.register(Notice)
class NoticeAdmin(ReadOnlyAdmin):
    menu = MenuEntry(Section.JOBS, "campaign", 81)
    list_display = ["title", "date", "for_whom", "sent_by", "withdrawn_on"]
    list_select_related = ["tariff", "point"]
    search_fields = ["title", "text"]

    def has_add_permission(self, request: HttpRequest) -> bool:
        return request.user.has_perm("delivery.add_notice")

    def add_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        return redirect("staff:new_notice")

    def change_view(self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any) -> HttpResponse:
        if object_id.isascii() and object_id.isdecimal():
            return redirect("staff:notice", object_id)
        return super().change_view(request, object_id, *args, **kwargs)

    @admin.display(description=_("For whom"))
    def for_whom(self, notice: Notice) -> str:
        return notice.audience
