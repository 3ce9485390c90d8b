from concurrent.futures import ThreadPoolExecutor
from threading import Event

import pytest
from django.db import connection, transaction

from accounting.models import Outbox
from customers.models import Customer
from heatbilling.core.periods import Month
from invoicing.issuing.issue import issue_documents
from invoicing.issuing.payments import reverse_payment
from tests.support.accounts import a_draft, a_line, pay
from tests.support.api import refusal
from tests.support.builders import a_customer, a_house, bill, day


def since(api, cursor="0-0", **query):
    """The changes by (type, key), and the cursor to keep."""
    page = api.get("changes/", cursor=cursor, **query).json()
    changes = {(each["type"], each["key"]): each["data"] for each in page["results"]}
    if not page["next"]:
        return changes, page["cursor"]
    more, cursor = since(api, page["cursor"], **query)
    return changes | more, cursor


def test_the_feed_gives_each_change_with_the_record_as_it_now_is(api, house):
    changes, cursor = since(api, limit=2)
    assert {kind for kind, _key in changes} == {"customer", "contract", "price_list"}

    [document] = bill("2026-01", on="2026-02-03")
    changes, cursor = since(api, cursor)
    assert set(changes) == {("invoice", document.number), ("run", str(document.run_id))}

    payment = pay(house, 100, "2026-02-10")
    changes, cursor = since(api, cursor)
    assert changes["invoice", document.number]["open_amount"] == "22.98"

    reverse_payment(payment, date=day("2026-02-11"), reason="Returned")
    changes, cursor = since(api, cursor)
    assert changes["payment", str(payment.pk)]["reversed_on"] == "2026-02-11"
    assert changes["invoice", document.number]["open_amount"] == "122.98"
    assert since(api, cursor) == ({}, cursor)


def test_a_renamed_or_deleted_record_is_given_as_gone(api):
    a_customer(code="A")
    a_customer(code="B")
    a_customer(code="C")
    cursor = since(api, "latest")[1]

    Customer.objects.filter(code="A").update(code="A2")
    Customer.objects.filter(code="B").delete()
    Customer.objects.filter(code="C").update(code="C")

    assert {key: bool(data) for (_kind, key), data in since(api, cursor)[0].items()} == {
        "A": False,
        "A2": True,
        "B": False,
    }


@pytest.mark.django_db(transaction=True)
def test_a_transaction_that_commits_late_is_missed_by_neither_the_feed_nor_the_journal(api, house):
    other = a_house()
    cursor = since(api, "latest")[1]
    booked, may_commit = Event(), Event()

    def pay_slowly():
        try:
            with transaction.atomic():
                payment = pay(house, 1, "2026-02-10")
                booked.set()
                assert may_commit.wait(60)
            return payment
        finally:
            connection.close()

    with ThreadPoolExecutor(1) as pool:
        slow = pool.submit(pay_slowly)
        assert booked.wait(60)
        try:
            quick = pay(other, 2, "2026-02-10")
            first_night, cursor = since(api, cursor)
            [posted] = api.all("journal/")
        finally:
            may_commit.set()

    assert slow.result().pk < quick.pk
    assert set(first_night) == {("payment", str(quick.pk))}
    assert set(since(api, cursor)[0]) == {("payment", str(slow.result().pk))}
    assert [entry["customer"] for entry in api.all("journal/", after=posted["id"])] == ["C/1"]


def test_a_cursor_from_a_history_that_a_restore_undid_is_refused(api):
    with transaction.atomic():
        a_customer(code="LOST")
        cursor = since(api)[1]
        transaction.set_rollback(True)
    with connection.cursor() as database:
        database.execute("SELECT setval('accounting_feeditem_id_seq', %s, false)", [cursor.partition("-")[0]])
    a_customer(code="NEW")

    assert since(api)[1].partition("-")[0] == cursor.partition("-")[0]
    assert refusal(api.get("changes/", cursor=cursor)) == (410, "unknown_cursor", "cursor")


def test_issuing_adds_two_notes_however_many_documents_it_writes(house):
    Outbox.objects.all().delete()

    issue_documents([a_draft(house, [a_line(10)], Month(2026, 1)) for _ in range(50)], issue_date=day("2026-02-03"))

    assert [len(note.keys) for note in Outbox.objects.all()] == [50, 50]
