from django.urls import path

from desk.prices import views

app_name = "prices"
urlpatterns = [
    path("", views.index, name="index"),
    path("<slug:code>/", views.tariff_page, name="tariff"),
    path("<slug:code>/<slug:valid_from>/", views.list_page, name="list"),
    path("<slug:code>/<slug:valid_from>.pdf", views.notice, name="notice"),
]
