"""Staff accounts and their roles. Customers' logins belong to the portal, and are not listed here."""

from typing import Any

from allauth.account.admin import EmailAddress
from allauth.mfa.admin import Authenticator
from django import forms
from django.contrib import admin, messages
from django.contrib.auth.admin import UserAdmin
from django.contrib.auth.models import Group, User
from django.core.exceptions import ValidationError
from django.db.models import Exists, OuterRef, QuerySet
from django.http import HttpRequest
from django.utils import timezone
from django.utils.text import capfirst
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from unfold.forms import AdminPasswordChangeForm, UserCreationForm
from unfold.widgets import UnfoldAdminCheckboxSelectMultipleWidget

from heatbilling.login.two_factor import authenticator_apps, remove_two_factor
from heatbilling.models import Change
from heatbilling.staff.admin import StaffAdmin
from heatbilling.staff.roles import Role
from heatbilling.staff.sections import MenuEntry, Section

ROLE_SUMMARIES = {
    Role.METER_READER: _("enters readings"),
    Role.CLERK: _("keeps customers, contracts and meters, and runs the billing"),
    Role.ACCOUNTANT: _("books payments, and keeps the tax and interest rates"),
    Role.TARIFF_MANAGER: _("sets tariffs and prices"),
    Role.AUDITOR: _("sees everything and changes nothing"),
}
_LOGGED = ("username", "first_name", "last_name", "email", "is_active", "is_superuser")


class RolesField(forms.ModelMultipleChoiceField[Group]):
    widget = UnfoldAdminCheckboxSelectMultipleWidget

    def label_from_instance(self, group: Group) -> str:
        return f"{capfirst(Role(group.name).label)}: {ROLE_SUMMARIES[Role(group.name)]}"


class StaffMemberForm(forms.ModelForm[User]):
    groups = RolesField(Group.objects.filter(name__in=Role.values).order_by("id"), label=_("Roles"), required=False)
    is_superuser = forms.BooleanField(
        label=_("Administrator"), required=False, help_text=_("May do everything, and manages staff accounts.")
    )

    def clean_email(self) -> str:
        email = self.cleaned_data["email"].lower()
        if email and User.objects.filter(email__iexact=email).exclude(pk=self.instance.pk).exists():
            raise ValidationError(gettext("Another account signs in with this address."))
        return email


class NewStaffMemberForm(StaffMemberForm, UserCreationForm):
    pass


def _logged_values(user_id: int | None) -> dict[str, Any] | None:
    if user_id is not None and (values := User.objects.filter(pk=user_id).values(*_LOGGED).first()):
        return {**values, "groups": sorted(Group.objects.filter(user=user_id).values_list("name", flat=True))}
    return None


# Roles are fixed, and allauth's lists would show the secrets of second factors. Importing its admin
# modules above has registered them.
admin.site.unregister([User, Group, EmailAddress, Authenticator])


@admin.register(User)
class StaffMemberAdmin(UserAdmin, StaffAdmin):
    menu = MenuEntry(Section.SETTINGS, "manage_accounts", 80)
    form, add_form, change_password_form = StaffMemberForm, NewStaffMemberForm, AdminPasswordChangeForm
    add_form_template = None
    list_display = ["username", "first_name", "last_name", "roles", "uses_two_factor", "is_active", "last_login"]
    list_filter = ["is_active"]
    filter_horizontal = ()
    actions = ["reset_two_factor"]
    _person: list[Any] = ["username", ("first_name", "last_name"), "email", "groups", "is_superuser"]
    fieldsets = [(None, {"fields": [*_person, "is_active"]})]
    add_fieldsets = [(None, {"fields": [*_person, "password1", "password2"]})]

    def get_queryset(self, request: HttpRequest) -> QuerySet[User]:
        staff = User.objects.filter(is_staff=True).order_by("username").prefetch_related("groups")
        return staff.annotate(has_app=Exists(authenticator_apps().filter(user=OuterRef("pk"))))

    def get_form(self, request: HttpRequest, obj: Any = None, change: bool = False, **kwargs: Any) -> Any:
        form: Any = super().get_form(request, obj, change=change, **kwargs)
        if obj == request.user:
            # Nobody may take away their own rights, so an installation always keeps an administrator.
            form.base_fields["is_superuser"] = forms.BooleanField(label=_("Administrator"), disabled=True)
            form.base_fields["is_active"].disabled = True
        return form

    def record_links(self, request: HttpRequest, record: Any) -> list[Any]:
        return [(_("Set a new password"), "../password/", "auth.change_user")]

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        """Users are never deleted, because the change log names them. One who leaves is made inactive."""
        return False

    def save_model(self, request: HttpRequest, obj: Any, form: Any, change: bool) -> None:
        form.logged_before = _logged_values(obj.pk)
        obj.is_staff = True
        super().save_model(request, obj, form, change)

    def save_related(self, request: HttpRequest, form: Any, formsets: Any, change: bool) -> None:
        super().save_related(request, form, formsets, change)
        self._log(request, form.instance, form.logged_before, _logged_values(form.instance.pk))

    @admin.display(description=_("roles"))
    def roles(self, user: User) -> str:
        names = [str(dict(Role.choices).get(group.name, group.name)) for group in user.groups.all()]
        return ", ".join([gettext("Administrator").lower()] * user.is_superuser + names)

    @admin.display(description=_("two-factor login"), boolean=True)
    def uses_two_factor(self, user: Any) -> bool:
        return user.has_app

    @admin.action(description=_("Remove two-factor login (lost phone)"), permissions=["change"])
    def reset_two_factor(self, request: HttpRequest, users: QuerySet[User]) -> None:
        for user in users:
            remove_two_factor(user)
            self.log_change(request, user, "Removed two-factor login.")
        messages.success(request, gettext("They can now sign in with a password, and set up two-factor login again."))

    def _log(self, request: HttpRequest, user: User, before: Any, after: Any) -> None:
        """Log a change to a user by hand. A trigger on this table would copy password hashes into the log."""
        if before != after:
            signature = {"at": timezone.now(), "actor": request.user.get_username()}
            Change.objects.create(
                table_name=User._meta.db_table, row_id=user.pk, before=before, after=after, **signature
            )
