"""Walks every route of the portal as people who must not see the tenant's affairs."""

from datetime import date

import pypdfium2
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client

from heatbilling.models import Change
from invoicing.complaints.filing import file_complaint
from portal.urls import urlpatterns
from tests.support.accounts import pay
from tests.support.letters import a_cover_for, a_letter_to
from tests.support.portal import browser_of, url, words

PUBLIC = {"login", "activate", "ask_for_code", "new_login", "confirm"}
# These show the visitor's own things.
LISTS = {
    "home",
    "bills",
    "complaints",
    "payments",
    "consumption",
    "readings",
    "moves",
    "level_payments",
    "instalments",
    "letters",
    "account",
    "buildings",
}
# These name one thing, of this kind.
OWNED = {
    **dict.fromkeys(["bill", "bill_pdf", "why", "complain"], "document"),
    **dict.fromkeys(["contract_consumption", "consumption_csv", "contract_readings", "move", "level_plan"], "contract"),
    **dict.fromkeys(["details", "my_data"], "customer"),
    **dict.fromkeys(["building", "new_key", "allocators", "upload"], "building"),
    **dict.fromkeys(["cover", "cover_pdf"], "cover"),
    "complaint": "complaint",
    "letter": "letter",
    "attachment": "attachment",
}
# What the tenant and the former tenant were each the only one to read or use.
TENANT_FIGURES = ["72,800", "72800", "74,337", "74337", "1,537", "77.77"]
FORMER_FIGURES = ["70,000", "70000", "71,717", "71717", "1,717"]


def things_of(contract, **others):
    document = contract.documents.first()
    photo = SimpleUploadedFile("photo.png", b"\x89PNG\r\n\x1a\n")
    complaint = file_complaint(
        document=document,
        text=f"Written by {contract.customer.name}",
        disputed_amount=document.total.amount,
        filed_on=date(2026, 3, 9),
        attachments=[photo],
    )
    return {
        "document": document.number,
        "contract": contract.pk,
        "letter": a_letter_to(contract.customer).pk,
        "cover": a_cover_for(contract).number,
        "customer": contract.customer_id,
        "complaint": complaint.pk,
        "attachment": complaint.attachments.get().pk,
        **others,
    }


def fetch(client, name, *arguments):
    return (client.post if name == "my_data" else client.get)(url(name, *arguments), follow=True)


def all_that_is_shown(client, things):
    responses = [fetch(client, name) for name in LISTS]
    responses += [fetch(client, name, things[kind]) for name, kind in OWNED.items() if kind in things]
    assert {response.status_code for response in responses} == {200}
    assert all("no-store" in response["Cache-Control"] for response in responses)
    return " ".join(map(text_of, responses))


def text_of(response):
    if response["Content-Type"] == "application/pdf":
        return " ".join(page.get_textpage().get_text_range() for page in pypdfium2.PdfDocument(response.content))
    return words(response) if "html" in response["Content-Type"] else response.content.decode(errors="replace")


def test_every_route_is_covered_here():
    assert sorted(pattern.name for pattern in urlpatterns) == sorted([*PUBLIC, *LISTS, *OWNED])
    assert {pattern.name for pattern in urlpatterns if pattern.pattern.converters} == set(OWNED)


def test_a_stranger_is_sent_to_sign_in_from_every_page_but_the_entrance(town):
    things, stranger = things_of(town.tenant, building=town.building.pk), Client()

    for address in [*map(url, LISTS), *(url(name, things[kind]) for name, kind in OWNED.items())]:
        for response in (stranger.get(address), stranger.post(address)):
            assert response.url == f"/portal/login/?next={address}"
    for name in PUBLIC:
        response = fetch(stranger, name)
        assert "default-src 'none'" in response["Content-Security-Policy"]
        assert "Sedanji" not in words(response)


def test_no_one_else_can_open_or_change_the_tenants_things(town):
    things = things_of(town.tenant, building=town.building.pk)
    house = town.tenant.premises.point
    others = [browser_of(town.flat.customer), browser_of(town.former.customer), browser_of(buildings=[house])]
    changes = Change.objects.count()

    for other in others:
        for name, kind in OWNED.items():
            response = other.post(url(name, things[kind]))
            assert (name, response.status_code) == (name, 404)
            assert "default-src 'none'" in response["Content-Security-Policy"]
            assert other.get(url(name, things[kind])).status_code == (405 if name == "my_data" else 404)
    assert Change.objects.count() == changes


@pytest.mark.parametrize("who", ["former", "flat"])
def test_others_own_pages_and_files_hold_nothing_of_the_tenant(town, who):
    contract = getattr(town, who)
    pay(town.tenant, "77.77", "2026-03-05")
    secrets = ["Sedanji", *TENANT_FIGURES, *town.tenant.documents.values_list("number", flat=True)]
    own = all_that_is_shown(browser_of(town.tenant.customer), things_of(town.tenant))

    shown = all_that_is_shown(browser_of(contract.customer), things_of(contract))

    assert [secret for secret in secrets if secret not in own] == []
    assert [secret for secret in secrets if secret in shown] == []
    assert [secret for secret in ["Prejšnja", *FORMER_FIGURES] if secret in own] == []


def test_a_manager_sees_the_split_and_no_resident(town):
    shown = all_that_is_shown(browser_of(buildings=[town.building]), {"building": town.building.pk})

    assert "2,400" in shown
    assert [name for name in ["Stanovalka", "Sosed", "€", "2026-0000"] if name in shown] == []


def test_a_contract_put_in_another_name_takes_no_bills_or_consumption_along(town):
    town.flat.customer = town.former.customer
    town.flat.save()
    client = browser_of(town.former.customer)

    assert client.get(url("bill", town.flat.documents.first().number)).status_code == 404
    assert "with your first bill" in words(client.get(url("contract_consumption", town.flat.pk)))


def test_access_that_is_taken_away_ends_at_once(town):
    client, bill = browser_of(town.tenant.customer), url("bill", town.tenant.documents.first().number)
    assert client.get(bill).status_code == 200

    town.tenant.customer.portal_access.all().delete()

    assert client.get(bill).status_code == 404
