"""It is 3 March 2026, and the house is billed for January."""

import pytest

from customers.contract_terms import change_terms
from customers.models import Contract, Customer, Premises
from customers.owners import change_owner
from delivery.messages import message_for
from delivery.models import Delivery
from delivery.planning import plan_deliveries
from delivery.printing import make_batches
from heatbilling.core.errors import Refused
from heatbilling.core.saving import save_checked
from heatbilling.staff.admin import page_url
from heatbilling.tables.importing import import_rows
from invoicing.documents.rendering import render_document
from metering.moves import record_move
from tests.support import builders as b
from tests.support.desk import post
from tests.support.documents import text_of
from tests.support.portal import browser_of, url, words

TODAY = b.day("2026-03-03")
ABROAD = {
    "recipient": "Erika Gruber",
    "mailing_street": "Hauptplatz 1",
    "mailing_postcode": "1010",
    "mailing_city": "Wien",
    "mailing_country": "Austria",
}


def february(house):
    b.read(b.meter_of(house), {"2026-02-28": 7000})
    return b.bill("2026-02", on="2026-03-03")[0]


def owners_on(premises, *days):
    premises = Premises.objects.get(pk=premises.pk)
    return [premises.owner_on(b.day(day)) for day in days]


def test_an_owner_entered_late_takes_their_place_between_the_others(house, clerk):
    first, second, third = (b.a_customer() for _ in range(3))
    for owner, day in ((first, "2024-01-01"), (third, "2026-01-01"), (second, "2025-01-01")):
        post(clerk, "owner", {"owner": owner.pk, "first_day": day}, house.premises_id)

    days = "2023-12-31", "2024-12-31", "2025-01-01", "2026-01-01"
    assert owners_on(house.premises, *days) == [None, first, second, third]
    assert second.code in clerk.get(page_url("owner", house.premises_id)).text

    change_owner(premises=house.premises, owner=first, first_day=b.day("2025-01-01"))
    assert house.premises.former_owners.count() == 2


def test_vacant_days_go_to_whoever_owned_the_premises_on_them(house):
    seller, buyer = b.a_customer(), b.a_customer()
    Premises.objects.update(owner=buyer)
    import_rows("former_owners", [{"premises": house.premises.code, "changed_on": "2026-02-20", "owner": seller.code}])

    following = record_move(contract=house, last_day=b.day("2026-02-10"), today=TODAY, readings={})

    assert [(each.customer, str(each.start), str(each.end)) for each in following] == [
        (seller, "2026-02-11", "2026-02-19"),
        (buyer, "2026-02-20", "None"),
    ]


def test_a_tenant_moves_in_after_a_vacancy_but_not_over_another(house, clerk):
    meter = b.meter_of(house)
    form = {"first_day": "2026-03-01", "new_name": "Ana Kos", f"meter_{meter.pk}": "6500"}
    assert "Record their move instead" in post(clerk, "move_in", form, premises=house.premises_id).text

    record_move(contract=house, last_day=b.day("2026-02-10"), today=TODAY, readings={})
    post(clerk, "move_in", form, premises=house.premises_id)

    new = Contract.objects.latest("start")
    assert (new.customer.name, new.start, new.group) == ("Ana Kos", b.day("2026-03-01"), house.group)
    assert meter.readings.get(date="2026-02-28").value == 6500


def test_a_bill_goes_to_the_recipient_abroad_and_keeps_that_address(house):
    Customer.objects.update(**ABROAD)
    bill = february(house)
    Customer.objects.update(recipient="Someone Else")

    text = " ".join(text_of(render_document(bill)).split())
    plan_deliveries()

    assert "c/o Erika Gruber Hauptplatz 1 1010 Wien AUSTRIA" in text
    assert f"{house.customer.name}, Češnjica 1, 4228 Železniki" in text
    assert [batch.postcodes for batch in make_batches()] == ["4228", "Austria"]


def test_bills_by_email_go_to_the_recipients_address(house, settings):
    Customer.objects.update(email="own@example.org", recipient_email="books@example.org", email_consent_on=TODAY)
    plan_deliveries()

    assert message_for(Delivery.objects.get()).to == ["books@example.org"]


def test_half_a_mailing_address_is_refused(house):
    house.customer.mailing_street = "Hauptplatz 1"

    with pytest.raises(Refused, match="together"):
        save_checked(house.customer)


def test_a_payer_sees_their_bills_and_nothing_else_of_the_tenant_who_sees_none_of_them(house):
    payer = b.a_customer(name="Ana Kos")
    january = house.documents.get()
    change_terms(contract=house, first_day=b.day("2026-02-01"), payer=payer)
    bill = february(house)
    paying, tenant = browser_of(payer), browser_of(house.customer)

    assert paying.get(url("bill", bill.number)).status_code == 200
    for address in (url("bill", january.number), url("contract_consumption", house.pk), url("move", house.pk)):
        assert paying.get(address).status_code == 404
    assert house.customer.name not in words(paying.get(url("bill", bill.number))) + text_of(render_document(bill))
    assert tenant.get(url("bill", bill.number)).status_code == 404
    seen = " ".join(words(tenant.get(url(page))) for page in ("home", "bills", "payments"))
    assert bill.number not in seen
    assert payer.name not in seen
    assert "February" in words(tenant.get(url("contract_consumption", house.pk)))
