from django.contrib import admin
from django.urls import include, path

from heatbilling import views
from heatbilling.staff.lookups import LookupView
from heatbilling.staff.pages import page_urls

admin.autodiscover()

urlpatterns = [
    path("", views.front_door),
    path("health/", views.health, name="health"),
    path("letterhead/<int:pk>.png", views.letterhead_logo, name="letterhead_logo"),
    path("letterhead/<int:pk>.css", views.letterhead_style, name="letterhead_style"),
    path("", include("heatbilling.login.urls")),
    path("admin/", include((page_urls(), "staff"))),
    path("admin/autocomplete/", admin.site.admin_view(LookupView.as_view(admin_site=admin.site))),
    path("admin/", admin.site.urls),
    path("i18n/", include("django.conf.urls.i18n")),
    path("portal/", include("portal.urls")),
    path("prices/", include("desk.prices.urls")),
    path("api/v1/", include("api.urls")),
]
