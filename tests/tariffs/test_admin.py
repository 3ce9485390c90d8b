from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from heatbilling.models import Distributor
from heatbilling.staff.admin import admin_url
from tariffs.definitions import definition_of, get_tariff, shipped_codes, shipped_definition
from tariffs.models import Indexation, PriceList, Tariff
from tests.support.builders import a_distributor, a_house, a_price_list, bill
from tests.support.staff_pages import filled_in, signed_in, staff_url, words_of


@pytest.fixture
def manager(client, db):
    a_distributor()
    return signed_in(client, "tariff_manager")


def row(prefix, number, **fields):
    return {f"{prefix}-TOTAL_FORMS": number + 1} | {
        f"{prefix}-{number}-{name}": value for name, value in fields.items()
    }


def a_fifth_tariff(manager, **charge):
    url = reverse("admin:tariffs_tariff_add")
    heading = {"code": "fifth", "name": "Fifth", "country": "SI", "groups": "A, B"}
    heat = {"code": "heat", "name_en": "Heat", "base": "energy", "kinds": "heat", "contracts": "all"}
    charges = row("charges", 0, **heat, position=1, boiler_addition=0, **charge)
    return manager.post(url, filled_in(manager, url) | heading | charges)


def test_a_fifth_tariff_is_built_priced_and_approved_without_code(manager):
    assert a_fifth_tariff(manager).status_code == 302
    manager.post(
        staff_url("new_price_list"), {"tariff": Tariff.objects.get().pk, "valid_from": "2026-01-01", "source": "copy"}
    )
    draft = PriceList.objects.get()
    price = row("prices", 0, charge="heat", price="91,5", unit="MWh")
    manager.post(admin_url(draft), filled_in(manager, admin_url(draft)) | price)
    manager.post(staff_url("price_list_review", draft.pk), {"decision": "Council 1/26"})
    a_house({"2025-12-31": 0, "2026-01-31": 2000}, tariff="fifth")

    [document] = bill("2026-01", on="2026-02-03")

    assert document.net.amount == Decimal("183.00")


def test_an_inconsistent_tariff_is_not_saved_and_the_form_keeps_what_was_typed(manager):
    response = a_fifth_tariff(manager, groups="C")

    assert "The tariff has no group C." in words_of(response)
    assert 'value="Heat"' in response.text
    assert not Tariff.objects.exists()


@pytest.mark.parametrize("code", shipped_codes())
def test_a_shipped_tariff_is_loaded_and_survives_its_own_forms(manager, code):
    Distributor.objects.update(country=shipped_definition(code)["country"])
    manager.post(staff_url("tariff_load"), {"shipped": code})
    before = definition_of(Tariff.objects.get())

    for url in (admin_url(Tariff.objects.get()), admin_url(Indexation.objects.get())):
        assert manager.post(url, filled_in(manager, url)).status_code == 302

    assert definition_of(Tariff.objects.get()) == before | {"text": before["text"].strip()}


def test_another_countrys_tariff_is_not_loaded(manager):
    response = manager.post(staff_url("tariff_load"), {"shipped": "travnik"})

    assert "The tariff travnik is for another country (BA)" in words_of(response)
    assert not Tariff.objects.exists()


def test_a_tariff_is_copied_downloaded_and_uploaded_with_all_its_parts(manager):
    Distributor.objects.update(country="BA")
    travnik = get_tariff("travnik")
    travnik.base_prices.create(charge="energy", unit="kWh", price="0.06")
    manager.post(staff_url("tariff_copy", travnik.pk), {"code": "copy", "name": "Travnik"})
    file = manager.get(staff_url("tariff_download", travnik.pk)).content.replace(b'"travnik"', b'"own"')
    manager.post(staff_url("tariff_load"), {"file": SimpleUploadedFile("own.toml", file)})

    original = definition_of(get_tariff("travnik"))
    for code in ("copy", "own"):
        assert definition_of(get_tariff(code)) == original | {"code": code}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"\xff\xfe", "must be text in UTF-8"),
        (b"code = ", "not a valid TOML file"),
        (
            b'code="a"\nname="A"\ncountry="SI"\ngroups=["I"]\n[[index_weights]]\ncharge="x"\nindex="oil"\npercent=9',
            "no index oil",
        ),
    ],
)
def test_a_faulty_file_is_refused_with_its_cause(manager, content, cause):
    response = manager.post(staff_url("tariff_load"), {"file": SimpleUploadedFile("a.toml", content)})

    assert cause in words_of(response)
    assert not Tariff.objects.exists()


def test_a_list_that_departs_from_a_ratio_or_lacks_a_price_shows_warnings(manager):
    price_list = a_price_list("energy 100 MWh group=I", "energy 110 MWh group=II", tariff="sempeter")

    words = words_of(manager.get(admin_url(price_list)))

    assert "is 110/MWh, where the act's ratio gives 120/MWh" in words
    assert "Cooling (cooling) lacks a price for group I, II" in words


def test_no_form_approves_a_list_and_an_approved_one_cannot_be_deleted(manager):
    approved, draft = a_price_list("energy 1 kWh"), a_price_list(valid_from="2027-01-01", approved=False)

    manager.post(admin_url(draft), filled_in(manager, admin_url(draft)) | {"approved": "on"})
    deletion = manager.post(reverse("admin:tariffs_pricelist_delete", args=[approved.pk]), {"post": "yes"})

    assert deletion.status_code == 403
    assert list(PriceList.objects.filter(approved=True)) == [approved]


def test_an_approved_list_cannot_be_moved_onto_another(manager):
    a_price_list("energy 1 kWh")
    url = admin_url(a_price_list("energy 2 kWh", valid_from="2027-01-01"))

    response = manager.post(url, filled_in(manager, url) | {"valid_from": "2020-01-01"})

    assert "already has an approved price list from that day" in words_of(response)


@pytest.mark.parametrize("model", ["tariff", "pricelist", "costsheet", "indexvalue"])
def test_a_tariff_manager_opens_every_list_and_form_and_a_clerk_only_the_lists(manager, model):
    a_price_list("energy 1 kWh", tariff="travnik")
    urls = [reverse(f"admin:tariffs_{model}_{view}") for view in ("changelist", "add")]

    assert [manager.get(url).status_code for url in urls] == [200, 200]
    assert [signed_in(manager, "clerk").get(url).status_code for url in urls] == [200, 403]
