import pytest

from customers.contract_terms import change_terms
from invoicing.documents.references import Series, spaced
from invoicing.models import Cover
from tests.support.accounts import invoice, pay
from tests.support.builders import a_customer, a_distributor, a_house, a_price_list, bill, day
from tests.support.portal import browser_of, url, words
from tests.support.staff_pages import signed_in, staff_url, words_of

pytestmark = pytest.mark.django_db


@pytest.fixture
def cover():
    a_distributor(language="en")
    a_price_list("energy 100 MWh")
    school = a_customer(collective_bill=True)
    for kwh in (1000, 2000):
        a_house({"2025-12-31": 0, "2026-01-31": kwh}, school)
    bill("2026-01", "2026-02-03")
    return Cover.objects.get()


def test_the_payer_is_asked_for_what_is_left_of_the_cover_and_not_for_each_bill(cover):
    browser, document = browser_of(cover.customer), cover.customer.documents.first()
    pay(document.contract, 66, "2026-02-10", cover)

    slip = browser.get(url("cover", cover.number)).context["order"].slip

    assert (slip.amount, slip.reference) == (300, cover.reference)
    said = words(browser.get(url("bill", document.number)))
    assert (cover.number in said, "How to pay" in said) == (True, False)


def test_the_first_page_does_not_ask_for_a_bill_that_waits_for_its_cover(cover):
    invoice(cover.customer.contracts.first(), 100, on="2026-02-10")

    [overview] = browser_of(cover.customer).get(url("home")).context["overviews"]

    assert (overview.balance, overview.order.slip.amount, overview.has_more_to_pay) == (466, 366, False)
    assert overview.order.slip.reference == cover.reference


def test_a_payer_of_others_contracts_sees_which_place_each_bill_is_for(cover):
    manager = a_customer(street="Trg 5")
    for _ in range(2):
        house = a_house({"2026-01-31": 0, "2026-02-28": 1000}, start="2026-02-01")
        change_terms(contract=house, first_day=day("2026-02-01"), payer=manager)
    bill("2026-02", "2026-03-03")

    assert words(browser_of(manager).get(url("bills"))).count("Češnjica 1") == 2


def test_the_list_of_bills_has_the_covers_and_the_permanent_reference(cover):
    said = words(browser_of(cover.customer).get(url("bills")))

    assert cover.number in said
    assert spaced(Series.CUSTOMER.reference(cover.customer_id, country="SI")) in said


@pytest.mark.parametrize("page", ["cover", "cover_pdf"])
def test_only_its_payer_sees_a_cover(cover, page):
    answers = [browser_of(each).get(url(page, cover.number)).status_code for each in (cover.customer, a_customer())]

    assert answers == [200, 404]


def test_staff_see_the_cover_with_what_is_unpaid(cover, client):
    pay(cover.customer.contracts.first(), 66, "2026-02-10", cover)
    signed_in(client, "accountant")

    assert "300" in words_of(client.get(staff_url("cover", cover.pk)))
    assert cover.number in words_of(client.get(staff_url("covers")))
    assert client.post(staff_url("issue_cover", cover.customer_id)).status_code == 403
