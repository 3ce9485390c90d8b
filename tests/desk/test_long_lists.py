"""Lists and searches that must not read a whole table."""

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from customers.models import Contract, Customer
from heatbilling.staff import paging, searching
from heatbilling.staff.admin import list_url
from invoicing.models import Document
from tests.support.builders import a_customer, a_house, bill
from tests.support.staff_pages import words_of

READINGS = {"2025-12-31": 0, "2026-01-31": 1000}


def test_a_long_list_is_counted_only_so_far_ahead_and_its_end_can_still_be_reached(clerk, monkeypatch):
    monkeypatch.setattr(paging, "ROWS_COUNTED_AHEAD", 60)
    Customer.objects.bulk_create(Customer(code=f"{number:03}", name="Kos") for number in range(130))

    first, last = (words_of(clerk.get(list_url("customers_customer", p=page))) for page in (1, 4))

    assert "60+ customers" in first
    assert "Select all 60+" in first
    assert "130 customers" in last


@pytest.mark.parametrize("page", ["x", "-1", "²", "9" * 30])
def test_a_mistyped_page_is_counted_like_the_first(page):
    assert paging.CappedPaginator([], 50, page_asked=page).most == paging.ROWS_COUNTED_AHEAD


@pytest.mark.parametrize("most_ids", [0, 10])
def test_a_search_through_related_records_finds_the_same_for_rare_and_common_words(town, monkeypatch, most_ids):
    monkeypatch.setattr(searching, "MOST_IDS", most_ids)
    wanted, _other = (a_house(READINGS, a_customer(name=name)) for name in ("Špela Kos", "Ana Kos"))
    Contract.objects.filter(pk=wanted.pk).update(code="POG-7")
    fields = ["code", "customer__search_text", "premises__point__search_text"]

    def found(text):
        return list(Contract.objects.filter(searching.searched(Contract, text, fields)))

    assert found("kos spela") == found("pog-7") == [wanted]
    assert found("ana spela") == found("nobody") == []
    assert len(found(" , ")) == len(found("cesnjica")) == 2


def test_documents_are_searched_by_their_customers_ids_and_never_by_text(clerk):
    wanted, _other = (a_house(READINGS, a_customer(name=name)) for name in ("Špela Kos", "Ana Kos"))
    bill("2026-01", on="2026-02-03")

    with CaptureQueriesContext(connection) as queries:
        listed = clerk.get(list_url("invoicing_document", q="spela kos")).context["cl"].result_list

    assert list(listed) == [Document.objects.get(contract=wanted)]
    assert not [query for query in queries if "invoicing_document" in query["sql"] and "LIKE" in query["sql"]]
