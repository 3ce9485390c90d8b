from collections.abc import Callable

from allauth.mfa.models import Authenticator
from django.conf import settings
from django.contrib import messages
from django.contrib.auth.models import User
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext as _

_OPEN_TO_THOSE_WITHOUT = ("/accounts/", "/i18n/", "/admin/logout/")


def authenticator_apps() -> QuerySet[Authenticator]:
    return Authenticator.objects.filter(type=Authenticator.Type.TOTP)


def remove_two_factor(user: User) -> None:
    """For one who has lost both the phone and the recovery codes."""
    Authenticator.objects.filter(user=user).delete()


def requirement_middleware(get_response: Callable[[HttpRequest], HttpResponse]) -> Callable[..., HttpResponse]:
    def require_two_factor(request: HttpRequest) -> HttpResponse:
        if (
            settings.REQUIRE_TWO_FACTOR
            and request.user.is_staff
            and not request.path_info.startswith(_OPEN_TO_THOSE_WITHOUT)
            and not authenticator_apps().filter(user=request.user).exists()
        ):
            if not messages.get_messages(request):
                messages.info(request, _("This installation requires two-factor login. Set it up to go on."))
            return redirect("mfa_activate_totp")
        return get_response(request)

    return require_two_factor
