from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from accounting.models import AccountRule, ApiToken
from accounting.tokens import revoke_tokens
from heatbilling.staff.admin import StaffAdmin, number_column
from heatbilling.staff.sections import MenuEntry, Section


@admin.register(AccountRule)
class AccountRuleAdmin(StaffAdmin):
    menu = MenuEntry(Section.ACCOUNTING, "account_tree", 12)
    list_display = ["purpose", "charge", "group", number_column("vat_rate", _("VAT rate")), "account"]
    list_filter = ["purpose"]


@admin.register(ApiToken)
class ApiTokenAdmin(StaffAdmin):
    menu = MenuEntry(Section.ACCOUNTING, "key", 90)
    list_display = ["name", "hint", "may", "created_at", "last_used", "revoked_at"]
    list_select_related = ["use"]
    fields = ["name", "hint", "may", "created_at", "created_by", "last_used", "revoked_at"]
    readonly_fields = fields[1:]
    actions = ["revoke"]

    def add_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        return redirect("staff:api_token_new")

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    @admin.display(description=_("rights"))
    def may(self, token: ApiToken) -> str:
        return ", ".join(str(ApiToken.Scope(scope).label) for scope in token.scopes)

    @admin.display(description=_("last used"))
    def last_used(self, token: ApiToken) -> Any:
        return token.use.since if hasattr(token, "use") else None

    @admin.action(description=_("Revoke the selected tokens"), permissions=["change"])
    def revoke(self, request: HttpRequest, tokens: QuerySet[ApiToken]) -> None:
        count = revoke_tokens([token.pk for token in tokens], now=timezone.now())
        self.message_user(request, gettext("Tokens revoked: %s.") % count)
