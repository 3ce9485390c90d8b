"""A sheet whose form also holds the fields that choose which sheet is shown, such as its month."""

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.http import urlencode
from django.utils.translation import gettext as _


def other_sheet_chosen(request: HttpRequest, sheet: forms.BaseForm, /, **shown: object) -> HttpResponse | None:
    """Lead to the sheet that was chosen. If values were typed and saved under another choice, refuse them instead."""
    chosen = {name: request.POST.get(name, str(value)).strip() for name, value in shown.items()}
    differs = chosen != {name: str(value) for name, value in shown.items()}
    if "show" in request.POST or (differs and not sheet.has_changed()):
        return redirect(f"{request.path}?{urlencode(request.GET.dict() | chosen)}")
    if differs:
        text = _(
            "Nothing was saved: you chose another month or sheet than the one below. "
            "Press Save to keep these values here, or choose again and press Show."
        )
        sheet.add_error(None, text)
    return None
