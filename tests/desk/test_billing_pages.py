from decimal import Decimal

import pytest
from lxml import html

from customers.models import Contract, Customer
from desk.pages import runs
from heatbilling.staff.admin import admin_url, page_url
from invoicing.models import Document, Hold, Run
from metering.models import Meter
from tests.support.builders import (
    a_contract,
    a_customer,
    a_house,
    a_meter,
    a_point,
    a_price_list,
    bill,
    meter_of,
    read,
    some_premises,
)
from tests.support.desk import form_data, nets, post, said

FEBRUARY = {"month": "2026-02", "issue_date": "3.3.2026"}


def start(clerk, action):
    started = post(clerk, "start_run", FEBRUARY | {"action": action})
    return clerk.post(started.url, {"action": "work"}, follow=True)


def bill_now(clerk, contract, action):
    return post(clerk, "bill_contract", {"action": action}, contract=contract.pk)


def newest():
    return Document.objects.first()


def test_a_preview_compares_with_last_month_and_issues_nothing_until_asked(clerk, house):
    read(meter_of(house), {"2026-02-28": 7100})

    preview = start(clerk, "preview").context

    assert (preview["summary"].net, preview["summary"].billed_kwh) == (Decimal("130.00"), 1100)
    assert [sold for _month, sold in preview["earlier"]] == [(1, 1000, Decimal("120.00")), None]
    assert Document.objects.count() == 1
    clerk.post(post(clerk, "run", {"action": "issue"}, preview["run"].pk).url, {"action": "work"})
    assert newest().net.amount == Decimal("130.00")


def test_a_run_started_from_the_page_goes_to_the_workers(clerk, house, django_capture_on_commit_callbacks):
    with django_capture_on_commit_callbacks(execute=True):
        post(clerk, "start_run", FEBRUARY | {"action": "preview"})

    run = Run.objects.first()
    assert run.chunks.get().queued_at
    assert "HX-Refresh" not in clerk.get(page_url("run_progress", run.pk))


def test_a_long_run_without_a_worker_goes_on_over_several_requests(clerk, house, monkeypatch):
    monkeypatch.setattr(runs, "SECONDS_A_REQUEST", -1)

    first = start(clerk, "preview")

    assert "$el.submit()" in first.text
    assert clerk.post(first.wsgi_request.path, follow=True).context["run"].finished_at


def test_a_month_out_of_turn_is_refused_with_its_cause(clerk, house):
    assert "run February 2026 first" in post(clerk, "start_run", FEBRUARY | {"month": "2026-03"}).text


def test_corrections_alone_are_previewed_and_then_issued(clerk, house):
    read(meter_of(house), {"2026-01-31": 5900})

    preview = start(clerk, "corrections").context["run"]
    clerk.post(post(clerk, "run", {"action": "issue"}, preview.pk).url)

    assert (newest().purpose, newest().net.amount) == ("correction", Decimal("-10.00"))


@pytest.fixture
def unusual(town):
    readings = {"2025-09-30": 0, "2025-10-31": 1000, "2025-11-30": 2000, "2025-12-31": 3000, "2026-01-31": 4000}
    houses = [a_house(readings | {"2026-02-28": 24_000}) for _ in range(3)]
    for month in ("2025-10", "2025-11", "2025-12", "2026-01"):
        bill(month, on="2026-02-03")
    assert bill("2026-02", on="2026-03-03", review=True) == []
    return houses


def test_unusual_bills_are_released_singly_or_together(clerk, unusual):
    first, *others = Hold.objects.values_list("pk", flat=True)

    assert "issued: 1." in said(post(clerk, "held_bills", {"only": first, "hold": others}))
    assert list(Hold.objects.values_list("pk", flat=True)) == others
    post(clerk, "held_bills", {"action": "release", "hold": others})
    assert [each.documents.first().net.amount for each in unusual] == [Decimal("2000.00")] * 3


def test_billing_the_mended_ones_releases_no_other(clerk, unusual):
    read(meter_of(unusual[0]), {"2026-02-28": 5000})

    assert "issued: 1. Still held: 2." in said(post(clerk, "held_bills", {"action": "retry"}))
    assert newest().net.amount == Decimal("100.00")


def test_a_bill_that_changed_since_staff_saw_it_is_held_again(clerk, unusual):
    read(meter_of(unusual[0]), {"2026-02-28": 34_000})

    assert "issued: 0. Still held: 3." in said(post(clerk, "held_bills", {"only": unusual[0].holds.get().pk}))


def test_each_held_bill_links_to_a_page_that_opens(clerk, unusual):
    a_house({"2026-02-28": 5}, start="2026-02-01")
    a_house({"2026-01-31": 0, "2026-02-28": 5}, start="2026-02-01", maintenance=True)
    unmetered = a_house(start="2026-02-01")
    unmetered.premises.point.meters.all().delete()
    bill("2026-02", on="2026-03-03", review=True)

    rows = clerk.get(page_url("held_bills")).context["holds"]

    assert {row["hold"].reason for row in rows} == {"unusually_high", "no_opening_reading", "no_price", "no_meter"}
    assert {clerk.get(row["remedy"]["url"]).status_code for row in rows} == {200}


def test_a_missing_reading_is_entered_beside_the_last_one_and_leads_back_to_the_held_bills(clerk, house):
    old = meter_of(house)
    Meter.objects.update(removed="2026-02-17")
    a_meter(old.point, {"2026-02-17": 0, "2026-02-28": 400}, installed="2026-02-17")
    bill("2026-02", on="2026-03-03")
    [row] = clerk.get(page_url("held_bills")).context["holds"]
    entry = {"meter": old.pk, "date": "2026-02-17", "value": "6500"}

    assert "Last reading: 6,000 kWh, 2026-01-31" in clerk.get(row["remedy"]["url"]).text
    assert clerk.post(row["remedy"]["url"], entry).url == page_url("held_bills")


def test_a_saved_form_leads_back_only_to_a_staff_page(clerk, house):
    url = f"{admin_url(house.customer)}?_back=/prices/"

    assert clerk.post(url, form_data(clerk.get(url))).url == "/admin/customers/customer/"


def test_a_credit_note_is_issued_at_once_for_the_differences_shown(clerk, house):
    read(meter_of(house), {"2026-01-31": 5900})
    assert clerk.get(page_url("bill_contract", contract=house.pk)).context["difference"].difference == Decimal("-10.00")

    bill_now(clerk, house, "note")

    assert (newest().kind, newest().total.amount) == ("credit_note", Decimal("-12.20"))
    assert "No document was issued" in said(bill_now(clerk, house, "note"))


def test_a_bill_to_the_wrong_payer_is_cancelled_and_issued_again(clerk, house):
    wrong, payer = newest(), a_customer(name="Ana Kos")

    post(clerk, "cancel_document", {"reason": "Wrong payer"}, wrong.pk)
    Contract.objects.update(customer=payer)
    bill_now(clerk, house, "again")

    issued = [(each.customer, each.total.amount) for each in Document.objects.order_by("pk")]
    total = Decimal("146.40")
    assert issued == [(house.customer, total), (house.customer, -total), (payer, total)]
    assert "no cancelled bill" in said(bill_now(clerk, house, "again"))
    assert "cancelled already" in post(clerk, "cancel_document", {"reason": "Twice"}, wrong.pk).text


def test_a_yearly_bill_is_worked_out_before_it_is_issued(clerk, town):
    a_price_list("flat_area 2 m2/month", tariff="travnik")
    contract = a_contract(some_premises(a_point("travnik"), area_m2=50), billing="flat")
    bill("2026-02", on="2026-02-01")

    assert bill_now(clerk, contract, "preview_yearly").context["previewed"]["yearly"].net == Decimal("1200.00")
    assert (Document.objects.count(), Run.objects.count()) == (1, 1)
    bill_now(clerk, contract, "yearly")
    assert newest().net.amount == Decimal("1200.00")


def test_a_documents_lines_say_how_they_were_worked_out(clerk, house):
    page = clerk.get(admin_url(newest()), follow=True)

    assert nets(newest())["energy"] == Decimal("100.00")
    assert "from 5,000 kWh" in page.text.replace("\N{NO-BREAK SPACE}", " ")


def test_the_customers_page_shows_the_account_and_keeps_notes_as_text(clerk, house):
    Customer.objects.update(name="<b>Kos</b>")

    page = clerk.post(page_url("customer", house.customer_id), {"text": "<i>Calls</i> after 4"}, follow=True)

    assert (page.context["balance"], page.context["overdue"]) == (Decimal("146.40"), Decimal("146.40"))
    assert newest().number in page.text
    assert "&lt;i&gt;Calls&lt;/i&gt;" in page.text
    assert "<b>Kos" not in page.text


def test_every_link_on_the_main_pages_opens(clerk, house):
    pages = ["/admin/", page_url("customer", house.customer_id), page_url("document", newest().pk)]
    pages += [page_url("run", newest().run_id), *map(admin_url, (house, house.premises.point, meter_of(house)))]
    content = [html.fromstring(clerk.get(url).text).get_element_by_id("content") for url in pages]
    links = {url for part in content for url in part.xpath(".//*[contains(@class, 'page')]//a/@href")}

    assert len(links) > 25
    assert [url for url in links if url.startswith("/") and clerk.get(url, follow=True).status_code != 200] == []
