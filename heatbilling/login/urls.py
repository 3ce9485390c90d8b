from typing import Any

from allauth.account.views import LoginView
from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpRequest, HttpResponse
from django.urls import include, path, re_path
from django.views.generic import RedirectView


class StaffLoginView(LoginView):
    """Replaces the admin's own login page, which has neither rate limits nor second factors."""

    template_name = "account/staff_login.html"

    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        if request.user.is_authenticated and not request.user.is_staff:
            raise PermissionDenied
        return super().dispatch(request, *args, **kwargs)


def not_offered(request: HttpRequest) -> HttpResponse:
    raise Http404


urlpatterns = [
    path("admin/login/", StaffLoginView.as_view()),
    path("admin/password_change/", RedirectView.as_view(pattern_name="account_change_password")),
    # Nobody signs up, and an address is changed by staff or in the portal, where it is verified.
    re_path(r"^accounts/(?:signup|email|confirm-email|login/code|reauthenticate/code)/", not_offered),
    path("accounts/", include("allauth.urls")),
]
