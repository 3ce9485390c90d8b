import shutil

import polib
import pytest
from django.core.exceptions import ValidationError
from django.forms import DateField
from django.utils import dates, formats, translation

from scripts.catalogues import LANGUAGES, catalogue_path, strings_in_source
from tests.support.builders import a_distributor, day
from tests.support.environment import missing


def by_key(entries):
    return {(entry.msgctxt, entry.msgid): (entry.msgstr, entry.msgstr_plural) for entry in entries}


@pytest.fixture(scope="module")
def source():
    if not shutil.which("xgettext"):
        missing("gettext is not installed")
    return by_key(strings_in_source())


@pytest.mark.parametrize("language", LANGUAGES)
def test_every_string_is_translated(source, language):
    translated = by_key(polib.pofile(str(catalogue_path(language))).translated_entries())

    assert len(source) > 1000
    assert [key for key in source if key not in translated] == [], "run `make translations` and fill in the gaps"


def test_no_string_of_ours_takes_the_place_of_a_months_name(source):
    """Our catalogue goes before Django's, so a label "may" would rename the month on every chart."""
    names = {str(name) for names in (dates.MONTHS, dates.MONTHS_3, dates.WEEKDAYS_ABBR) for name in names.values()}

    assert [text for context, text in source if context is None and text in names] == []


@pytest.mark.parametrize("language", LANGUAGES)
def test_the_compiled_catalogue_is_up_to_date(language):
    path = catalogue_path(language)

    assert by_key(polib.mofile(str(path.with_suffix(".mo")))) == by_key(polib.pofile(str(path)).translated_entries())


@pytest.mark.django_db
@pytest.mark.parametrize(
    ("country", "browser", "chosen", "shown"),
    [
        ("SI", "", "", "sl"),
        ("BA", "hr,en;q=0.8", "", "bs"),
        ("BA", "en-GB,en", "", "en"),
        ("SI", "en", "bs", "bs"),
        ("SI", "de", "xx", "sl"),
    ],
)
def test_the_language_is_the_chosen_one_else_the_browsers_else_the_distributors(
    client, settings, country, browser, chosen, shown
):
    settings.DEFAULT_LANGUAGE = ""
    a_distributor(country)
    client.cookies["django_language"] = chosen

    assert client.get("/admin/login/", headers={"Accept-Language": browser}).headers["Content-Language"] == shown


@pytest.mark.parametrize(("language", "written"), [("sl", "3. 4. 2026"), ("bs", "03.04.2026."), ("en", "2026-04-03")])
def test_a_date_is_read_as_it_is_written_and_a_doubtful_one_is_refused(language, written):
    with translation.override(language):
        assert formats.date_format(day("2026-04-03")) == written
        assert DateField().clean(written) == DateField().clean("3.4.2026") == day("2026-04-03")
        for doubtful in ("03/04/2026", "3.4.26"):
            with pytest.raises(ValidationError):
                DateField().clean(doubtful)


def test_no_admin_form_reads_a_number_without_the_guard_against_two_meanings(rf, admin_user):
    from django.contrib import admin
    from django.forms import DecimalField, FloatField

    from heatbilling.staff.forms import NumberField

    request = rf.get("/admin/")
    request.user = admin_user
    forms = []
    for model_admin in admin.site._registry.values():
        if model_admin.has_add_permission(request) or model_admin.has_change_permission(request):
            forms.append(model_admin.get_form(request))
            forms += [inline.get_formset(request).form for inline in model_admin.get_inline_instances(request)]
    numbers = {
        f"{form.__name__}.{name}": field
        for form in forms
        for name, field in form().fields.items()
        if isinstance(field, DecimalField | FloatField)
    }

    assert len(numbers) > 10
    assert [name for name, field in numbers.items() if not isinstance(field, NumberField)] == []
    with translation.override("sl"), pytest.raises(ValidationError):
        numbers["VatRateForm.percent"].clean("1.234")
