"""The house's January bill of 146.40 is open, and fell due in February. It is 3 March 2026."""

from decimal import Decimal

import pytest

from accounting.tokens import create_token
from accounting.verification.books import verify_books
from customers.models import Contract, Customer
from desk.erasure.retention import obstacles
from desk.merging import FATES, links_to_customers, merge_customers
from heatbilling.core.errors import Refused
from heatbilling.staff.admin import page_url
from heatbilling.tables.importing import import_rows
from invoicing.issuing.cancelling import cancel_document
from invoicing.issuing.payments import record_payment, reverse_entry
from invoicing.issuing.succession import pass_to_successor
from invoicing.models import Document
from invoicing.receivables.accounts import balance, open_items
from portal.access import give_access
from tests.support import builders as b
from tests.support.accounts import nets, pay
from tests.support.bank import a_mandate
from tests.support.desk import confirm, post, said
from tests.support.portal import a_login

BILL = Decimal("146.40")
TODAY = b.day("2026-03-03")


@pytest.fixture
def kept(house):
    yield b.a_customer(code="KEPT")
    assert verify_books().problems == []


def merge(duplicate, kept):
    return merge_customers(duplicate=duplicate, kept=kept, today=TODAY, by="eva")


def test_every_column_that_points_at_a_customer_has_its_fate_in_a_merger():
    links = {str(link): fate for link, fate in links_to_customers()}

    assert [name for name, fate in links.items() if fate is None] == [], "Add them to FATES in desk/merging.py"
    assert FATES.keys() <= links.keys()


def test_the_contract_and_the_debt_move_and_the_bill_stays_as_it_was(house, kept):
    duplicate, issued = house.customer, list(Document.objects.values())
    Customer.objects.filter(pk=duplicate.pk).update(phone="04 123")

    merge(duplicate, kept)

    assert list(Document.objects.values()) == issued
    assert (Contract.objects.get().customer, Contract.objects.get().customer.phone) == (kept, "04 123")
    assert [(item.amount, item.entry.due_date) for item in open_items(kept)] == [(BILL, issued[0]["due_date"])]
    assert balance(duplicate) == 0


def test_a_late_payment_under_the_old_number_settles_the_debt_and_bears_interest(house, kept):
    merge(house.customer, kept)
    row = {"payment": "P1", "date": "2026-03-02", "amount": "146.40", "customer": house.customer.code}

    import_rows("payments", [row])
    import_rows("payments", [row])

    b.read(b.meter_of(house), {"2026-02-28": 7000})
    assert balance(kept) == 0
    [february] = b.bill("2026-02", on="2026-03-03")
    assert (february.customer, len(nets(february))) == (kept, 1)


def test_files_that_were_imported_before_the_merger_import_again_unchanged(house, kept):
    code = house.customer.code
    tables = {
        "customers": {"customer": code, "name": house.customer.name, **b.ADDRESS},
        "contracts": {"contract": house.code, "customer": code, "premises": house.premises.code}
        | {"group": house.group, "start": "2020-01-01"},
        "payments": {"payment": "P1", "date": "2026-02-10", "amount": "46.40", "customer": code},
    }
    import_rows("payments", [tables["payments"]])
    merge(house.customer, kept)

    for name, row in tables.items():
        tally = import_rows(name, [row]).tallies[name]
        assert (tally.added, tally.changed) == (0, 0)
    assert balance(kept) == 100


def test_whatever_later_reaches_the_duplicates_account_goes_on_to_the_kept_one(house, kept):
    payment = pay(house, BILL, "2026-02-10")
    merge(house.customer, kept)

    reverse_entry(payment, date=TODAY, reason="Returned")
    assert (balance(house.customer), balance(kept)) == (0, BILL)

    b.read(b.meter_of(house), {"2026-01-31": 5900})
    [note] = b.correct("2026-03-03")
    assert (balance(house.customer), balance(kept)) == (0, BILL - Decimal("12.20"))

    for document in (note, Document.objects.earliest("pk")):
        cancel_document(document, issue_date=TODAY, reason="Wrong")
    assert (balance(house.customer), balance(kept)) == (0, 0)


def test_a_second_merger_takes_the_first_duplicate_along(house, kept):
    last = b.a_customer()
    merge(house.customer, kept)
    merge(kept, last)

    record_payment(date=TODAY, amount=Decimal(100), reference=Document.objects.get().reference)
    record_payment(date=TODAY, amount=Decimal("46.40"), customer=house.customer)

    assert (last.duplicates.count(), balance(last), open_items(last)) == (2, 0, [])
    with pytest.raises(Refused, match="was merged"):
        merge(last, kept)
    assert "erased together" in obstacles(Customer.objects.get(pk=kept.pk), today=TODAY)[0]


def test_two_running_mandates_refuse_the_merger_whole(house, kept):
    for customer in (house.customer, kept):
        a_mandate(customer, "2026-03-01")

    with pytest.raises(Refused, match="mandates"):
        merge(house.customer, kept)

    assert Contract.objects.get().customer == house.customer


def test_the_portal_shows_the_duplicates_bill_as_still_to_pay(house, kept, client):
    login = a_login(house.customer)
    give_access(user=login, customer=kept)
    merge(house.customer, kept)
    client.force_login(login)

    page = client.get(f"/portal/bills/{Document.objects.get().number}/")

    assert (page.context["standing"].to_pay, login.portal_access.get().customer) == (BILL, kept)


def test_the_page_offers_the_twin_and_asks_first(house, kept, clerk):
    page = clerk.get(page_url("merge_customer", kept.pk))
    assert page.context["form"].initial["kept"] == house.customer

    question = post(clerk, "merge_customer", {"kept": house.customer_id}, kept.pk)
    assert "cannot be undone" in question.text
    assert "was merged into" in said(confirm(clerk, question))
    assert "Merged into" in clerk.get(page_url("customer", kept.pk)).text


def test_the_same_name_and_address_is_questioned_in_forms_and_imports(house, clerk):
    twin = {"name": "zagar cosic, Durda", "street": "Cesnjica  1", "postcode": "4228", "city": "Železniki"}

    question = clerk.post("/admin/customers/customer/add/", twin | {"kind": "person"})
    assert ("same name and address" in question.text, Customer.objects.count()) == (True, 1)

    rows = [twin | {"customer": "T"}, twin | {"customer": "N", "street": "Češnjica 11"}]
    [warning] = import_rows("customers", rows).warnings
    assert house.customer.code in warning.text


def test_an_heir_also_gets_the_interest_that_waited_for_the_next_bill(house, kept, client):
    pay(house, 100, "2026-03-02")
    client.force_login(b.a_staff_member("accountant"))

    question = post(client, "pass_on", {"successor": kept.pk, "reason": "Inheritance"}, house.customer_id)
    confirm(client, question)

    interest = Document.objects.get(purpose="interest").total.amount
    assert "still has a contract" in question.text
    assert (balance(house.customer), balance(kept)) == (0, Decimal("46.40") + interest)
    assert house.customer.name in client.get(page_url("ledger_entry", open_items(kept)[0].entry.pk)).text
    with pytest.raises(Refused, match="not open"):
        pass_to_successor(customer=house.customer, successor=kept, on=TODAY, reason="Again")


def test_a_cancellation_reaches_an_heir_who_paid_and_was_merged_since(house, kept):
    heir, bill = b.a_customer(), Document.objects.get()
    pass_to_successor(customer=house.customer, successor=heir, on=TODAY, reason="Inheritance")
    record_payment(date=b.day("2026-02-10"), amount=BILL, reference=bill.reference)
    merge(heir, kept)

    cancel_document(bill, issue_date=TODAY, reason="Wrong")

    assert [balance(each) for each in (house.customer, heir, kept)] == [0, 0, -BILL]


def test_either_number_finds_the_kept_customers_balance_and_the_old_bills_in_the_api(house, kept, client):
    merge(house.customer, kept)
    headers = {"Authorization": f"Bearer {create_token(name='books', scopes=['read'])}"}

    def get(path):
        return client.get(f"/api/v1/{path}", headers=headers).json()

    [row] = get(f"balances/?customer={house.customer.code}")["results"]
    assert (row["customer"], row["balance"]) == ("KEPT", "146.40")
    assert len(get("invoices/?customer=KEPT")["results"]) == 1
    assert get(f"customers/{house.customer.code}/")["merged_into"] == "KEPT"
    assert [each["kind"] for each in get("ledger-entries/?customer=KEPT")["results"]][1:] == ["passed_on", "taken_over"]
