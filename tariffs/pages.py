"""Bringing a tariff in, copying it and taking it out."""

from typing import Any

from django import forms
from django.contrib import messages
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.http import content_disposition_header
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from heatbilling.core.errors import Refused
from heatbilling.staff.admin import admin_url
from heatbilling.staff.forms import StaffForm
from heatbilling.staff.pages import render_page, staff_page
from tariffs.definitions import as_toml, copy_tariff, create_tariff, parse_definition, shipped_codes, shipped_definition
from tariffs.importers import check_country
from tariffs.models import Tariff
from tariffs.setting.indexation import index_problems

MAX_FILE_BYTES = 1024 * 1024


class LoadForm(StaffForm):
    shipped = forms.ChoiceField(label=_("A tariff that comes with the program"), required=False)
    file = forms.FileField(label=_("Or your own TOML file"), required=False)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        loaded = set(Tariff.objects.values_list("code", flat=True))
        choices = [(code, shipped_definition(code)["name"]) for code in shipped_codes() if code not in loaded]
        self.fields["shipped"].choices = [("", "—"), *choices]  # type: ignore[attr-defined]

    def definition(self) -> dict[str, Any]:
        shipped, file = self.cleaned_data["shipped"], self.cleaned_data["file"]
        if bool(shipped) == bool(file):
            raise Refused(gettext("Choose either a tariff from the list or a file."), code="tariff_or_file")
        if shipped:
            return shipped_definition(shipped)
        if file.size > MAX_FILE_BYTES:
            raise Refused(gettext("A tariff file may be at most 1 MB."), code="file_too_large", field="file")
        try:
            return parse_definition(file.read().decode("utf-8-sig"))
        except UnicodeDecodeError as error:
            raise Refused(
                gettext("A tariff file must be text in UTF-8."), code="wrong_encoding", field="file"
            ) from error


class CopyForm(StaffForm):
    code = forms.SlugField(label=_("code"), max_length=50)
    name = forms.CharField(label=_("name"), max_length=200)


@staff_page("tariff-files/load/", name="tariff_load", permission="tariffs.add_tariff", title=_("Load a tariff"))
def load(request: HttpRequest) -> HttpResponse:
    form = LoadForm(request.POST, request.FILES) if request.method == "POST" else LoadForm()
    if form.is_valid():
        try:
            with transaction.atomic():
                tariff = create_tariff(form.definition())
                check_country(tariff)
                if problems := index_problems(tariff):
                    raise Refused(" ".join(problems), code="invalid_tariff")
            return _stored(request, tariff)
        except Refused as error:
            form.add_error(None, str(error))
    return render_page(request, "admin/one_form.html", form=form, button=_("Load a tariff"))


@staff_page("tariff-files/<int:pk>/copy/", name="tariff_copy", permission="tariffs.add_tariff", title=_("Make a copy"))
def copy(request: HttpRequest, pk: int) -> HttpResponse:
    tariff, form = get_object_or_404(Tariff, pk=pk), CopyForm(request.POST or None)
    if form.is_valid():
        try:
            return _stored(request, copy_tariff(tariff, **form.cleaned_data))
        except Refused as error:
            form.add_error(None, str(error))
    introduction = gettext("The copy has all of %s but its price lists.") % tariff
    return render_page(request, "admin/one_form.html", form=form, introduction=introduction, button=_("Make a copy"))


@staff_page("tariff-files/<int:pk>/", name="tariff_download", permission="tariffs.view_tariff")
def download(request: HttpRequest, pk: int) -> HttpResponse:
    tariff = get_object_or_404(Tariff, pk=pk)
    headers = {"Content-Disposition": content_disposition_header(True, f"{tariff.code}.toml")}
    return HttpResponse(as_toml(tariff), content_type="application/toml; charset=utf-8", headers=headers)


def _stored(request: HttpRequest, tariff: Tariff) -> HttpResponse:
    messages.success(request, gettext("The tariff %s is stored. It needs an approved price list to bill.") % tariff)
    return redirect(admin_url(tariff))
