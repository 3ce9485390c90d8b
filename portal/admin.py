from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils import timezone
from django.utils.http import urlencode
from django.utils.translation import gettext_lazy as _

from heatbilling.staff.admin import ReadOnlyAdmin, StaffAdmin, link
from heatbilling.staff.sections import MenuEntry, Section
from portal.models import Access, BuildingAccess, ConsentRecord, ReportedMove


class GrantAdmin(StaffAdmin):
    """Access is given on a page of its own and taken away by deleting it. It is never edited."""

    add_page: str
    ordering = ["-id"]

    @admin.display(description=_("portal login"), ordering="user__email")
    def login(self, grant: Access | BuildingAccess) -> str:
        return grant.user.email or grant.user.username

    @admin.display(description=_("last signed in"), ordering="user__last_login")
    def last_seen(self, grant: Access | BuildingAccess) -> Any:
        return grant.user.last_login

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def add_view(self, request: HttpRequest, form_url: str = "", extra_context: Any = None) -> HttpResponse:
        return redirect(self.add_page)


@admin.register(Access)
class AccessAdmin(GrantAdmin):
    menu = MenuEntry(Section.CUSTOMERS, "passkey", 80)
    add_page = "staff:portal_code"
    list_display = fields = readonly_fields = ["customer", "login", "given_at", "last_seen"]
    list_select_related = ["customer", "user"]
    search_fields = ["customer__search_text", "user__email"]


@admin.register(BuildingAccess)
class BuildingAccessAdmin(GrantAdmin):
    menu = MenuEntry(Section.CUSTOMERS, "manage_accounts", 81)
    add_page = "staff:portal_manager"
    list_display = fields = readonly_fields = ["point", "login", "given_at", "last_seen"]
    list_select_related = ["point", "user"]
    search_fields = ["point__search_text", "user__email"]


@admin.register(ConsentRecord)
class ConsentRecordAdmin(ReadOnlyAdmin):
    menu = MenuEntry(Section.CUSTOMERS, "mark_email_read", 82)
    list_display = ["customer", "email", "chosen_at", "chosen_by"]
    list_select_related = ["customer"]
    search_fields = ["customer__search_text", "email"]


@admin.register(ReportedMove)
class ReportedMoveAdmin(StaffAdmin):
    menu = MenuEntry(Section.REQUESTS, "local_shipping", 60)
    list_display = ["contract", "customer", "last_day", "reported_on", "handled_on", "next_step"]
    list_filter = [("handled_on", admin.EmptyFieldListFilter)]
    list_select_related = ["contract", "customer"]
    search_fields = ["customer__search_text", "contract__code"]
    readonly_fields = ["customer", "contract", "last_day", "forwarding", "successor", "remarks", "next_step"]
    fields = [*readonly_fields, "handled_on", "reply"]
    actions = ["mark_handled"]

    @admin.display(description=_("address for the final bill"))
    def forwarding(self, move: ReportedMove) -> str:
        return move.address

    @admin.display(description=_("next step"))
    def next_step(self, move: ReportedMove) -> str:
        if move.contract.end == move.last_day:
            return str(_("The contract ends on that day."))
        address = {"street": move.street, "postcode": move.postcode, "city": move.city}
        query = urlencode({"contract": str(move.contract_id), "last_day": move.last_day.isoformat(), **address})
        return link(f"{reverse('staff:move')}?{query}", _("Enter the move"))

    @admin.action(description=_("Mark as dealt with"), permissions=["change"])
    def mark_handled(self, request: HttpRequest, moves: QuerySet[ReportedMove]) -> None:
        moves.filter(handled_on=None).update(handled_on=timezone.localdate())

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False
