"""Subsidies, outages and notices, from the pages where their users look for them."""

from datetime import date
from html import unescape
from re import search

from heatbilling.staff.admin import admin_url
from invoicing.receivables.models import Subsidy
from invoicing.receivables.subsidies import save_subsidy
from tests.support.builders import a_customer, a_staff_member
from tests.support.portal import browser_of, url, words
from tests.support.staff_pages import staff_url, words_of


def follow(client, page, label):
    link = search(rf'href="([^"]+)"[^>]*>\s*{label}', client.get(page).text)[1]
    response = client.get(unescape(link))
    assert response.status_code == 200
    return response


def test_a_subsidy_shows_on_both_customers_pages_and_names_itself_in_the_ledger(clerk, house):
    town = a_customer(name="Town hall")
    subsidy = Subsidy(contract=house, payer=town, percent=40, first_month=date(2026, 1, 1))
    save_subsidy(subsidy=subsidy, on=date(2026, 3, 3))

    assert f"{house}: Town hall · 40" in words_of(clerk.get(staff_url("customer", house.customer_id)))
    assert house.code in words_of(follow(clerk, staff_url("customer", town.pk), "Subsidies that this customer pays"))
    # 40% of 146.40.
    assert "2026-000001 subsidy −58.56" in words_of(clerk.get(staff_url("account", house.customer_id)))
    assert "subsidy 2026-000001" in words(browser_of(house.customer).get(url("payments")))


def test_a_subsidy_an_outage_and_a_notice_begin_from_their_place(client, house):
    client.force_login(a_staff_member(is_superuser=True))
    point = house.premises.point

    subsidy = follow(client, admin_url(house), "Add a subsidy").context["adminform"].form
    outage = follow(client, admin_url(point), "Outage or rebate").context["adminform"].form
    notice = follow(client, admin_url(point), "Send a notice").context["form"]

    chosen = [subsidy["contract"], outage["point"], outage["tariff"], notice["point"]]
    assert [int(field.value()) for field in chosen] == [house.pk, point.pk, point.tariff_id, point.pk]
