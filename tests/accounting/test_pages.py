from django.urls import reverse

from accounting.models import ApiToken, PeriodLock
from accounting.tokens import find_token
from tests.support.builders import a_staff_member

JANUARY = {"first": "2026-01", "last": "2026-01"}


def as_role(client, role):
    client.force_login(a_staff_member(role))
    client.defaults["HTTP_ACCEPT_LANGUAGE"] = "en"


def test_an_accountant_maps_an_account_locks_the_month_and_downloads_it(client, january):
    as_role(client, "accountant")

    client.post(reverse("admin:accounting_accountrule_add"), {"purpose": "revenue", "account": "7600"})
    assert "a lock would keep them so: VAT payable" in client.get(reverse("staff:period_locks")).text
    client.post(reverse("staff:period_locks"), {"month": "2026-01", "confirmed": "on"})

    page = client.get(reverse("staff:journal"), JANUARY).text
    assert all(text in page for text in ("7600", "22.18", "This period is locked.", "They agree."))
    download = client.get(reverse("staff:journal_export", args=["journal", "csv"]), JANUARY)
    assert ",7600,0.00,100.00," in download.text


def test_an_auditor_reads_the_journal_but_locks_nothing_and_makes_no_token(client, january):
    as_role(client, "auditor")

    assert client.get(reverse("staff:journal")).status_code == 200
    assert client.post(reverse("staff:period_locks"), {"month": "2026-01", "confirmed": "on"}).status_code == 403
    assert client.post(reverse("staff:api_token_new"), {"name": "Mine", "scopes": "read"}).status_code == 403
    assert not PeriodLock.objects.exists()


def test_a_token_is_shown_once_and_revoked_in_the_admin(client, db):
    as_role(client, "accountant")
    secret = client.post(reverse("staff:api_token_new"), {"name": "Books", "scopes": "read"}).context["secret"]
    token, tokens = ApiToken.objects.get(), reverse("admin:accounting_apitoken_changelist")

    assert find_token(secret) == token
    assert secret not in client.get(tokens).text + client.get(f"{tokens}{token.pk}/change/").text
    client.post(tokens, {"action": "revoke", "_selected_action": token.pk})

    assert find_token(secret) is None


def test_the_reference_page_loads_from_this_server_alone(live_server, page, db):
    requested = []
    page.on("request", lambda request: requested.append(request.url))

    page.goto(f"{live_server.url}/api/v1/")

    page.get_by_text("Invoices and credit notes, in the order of issue").wait_for()
    assert [url for url in requested if not url.startswith((live_server.url, "data:"))] == []


def test_the_month_offered_for_locking_is_the_last_one_billed(client, january):
    client.force_login(a_staff_member("accountant"))

    assert str(client.get(reverse("staff:period_locks")).context["form"].initial["month"]) == "2026-01-01"
