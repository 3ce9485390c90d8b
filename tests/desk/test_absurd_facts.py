"""Mistyped dates, prices and quantities, as they come in by forms and files. It is 3 March 2026."""

from datetime import date
from decimal import Decimal

import pytest
from django.urls import reverse

from customers.models import Contract, PremisesTerms
from heatbilling.core.doubts import collecting_doubts
from invoicing.issuing.payments import record_payment
from invoicing.models import Hold
from invoicing.runs.reasons import describe
from tariffs.models import Price
from tests.support.builders import a_house, a_price_list, a_staff_member, bill
from tests.support.clients import agree, is_question
from tests.support.desk import form_data, post
from tests.support.importing import load, places, problems

PRICES = "tariff,valid_from,charge,unit,price\nzelezniki,2026-04-01,%s\n"


def edit(client, contract, **changes):
    url = reverse("admin:customers_contract_change", args=[contract.pk])
    return client.post(url, form_data(client.get(url)) | changes)


def contract_row(contract, **changes):
    cells = {"contract": contract.code, "customer": contract.customer.code, "premises": contract.premises.code}
    cells |= {"group": contract.group, "start": contract.start, "due_days": contract.due_days or ""} | changes
    return {"contracts": ",".join(cells) + "\n" + ",".join(map(str, cells.values())), "update": True}


@pytest.mark.parametrize(("price", "is_held"), [(70784, True), (-1001, True), (1000, False)])
def test_a_first_run_holds_a_bill_whose_price_is_beyond_its_range(town, price, is_held):
    Price.objects.filter(charge="energy").update(price=price)
    a_house({"2025-12-31": 5000, "2026-01-31": 6000})

    documents = bill("2026-01", on="2026-02-03", review=True)

    assert len(documents) == (0 if is_held else 1)
    assert [(hold.kind, "beyond the usual 1,000" in describe(hold)) for hold in Hold.objects.all()] == (
        [("unusual", True)] if is_held else []
    )


@pytest.mark.parametrize("row", ["energy,MWh,70784", "energy,kWh,70", "energy,MWh,-70", "energy,MWh,0.07"])
def test_a_file_stores_an_unusual_price_with_a_warning(town, row):
    assert (2, "price") in places(load(prices=PRICES % row).warnings)
    assert Price.objects.latest("pk").price == Decimal(row.split(",")[-1])


def test_a_negative_price_of_an_optional_charge_is_usual(town):
    assert (2, "price") not in places(load(prices=PRICES % "levy_efficiency,MWh,-0.8").warnings)


def test_a_negative_price_is_questioned_before_its_list_is_approved(town, client):
    client.force_login(a_staff_member("tariff_manager"))
    draft = a_price_list("energy -70 MWh", "capacity 2 kW/month", valid_from="2026-04-01", approved=False)

    question = post(client, "price_list_review", {"decision": "1/2026"}, draft.pk)
    draft.refresh_from_db()
    assert [doubt.code for doubt in question.context["question"].doubts] == ["unusual_price"]
    assert not draft.approved

    agree(client, question)
    draft.refresh_from_db()
    assert draft.approved


def test_32000_days_to_pay_are_refused_on_a_form_and_in_a_file(clerk, house):
    assert "due_days" in edit(clerk, house, due_days=32000).context["adminform"].form.errors
    assert places(problems(**contract_row(house, due_days=32000))) == [(2, "due_days")]
    assert Contract.objects.get().due_days is None


def test_150_days_to_pay_are_questioned_on_a_form_and_stored_with_a_warning_from_a_file(clerk, house):
    assert is_question(edit(clerk, house, due_days=150))
    assert Contract.objects.get().due_days is None

    assert places(load(**contract_row(house, due_days=150)).warnings) == [(2, "due_days")]
    assert Contract.objects.get().due_days == 150


def test_a_contract_that_already_has_32000_days_to_pay_can_still_be_edited_and_imported(clerk, house):
    Contract.objects.update(due_days=32000)

    assert edit(clerk, house, order_reference="A-1").status_code == 302
    assert load(**contract_row(house, due_days=32000, order_reference="A-2")).warnings == []
    assert Contract.objects.get().order_reference == "A-2"


def test_an_inline_row_has_its_limits_too(clerk, house):
    url = reverse("admin:customers_premises_change", args=[house.premises_id])

    response = clerk.post(url, form_data(clerk.get(url)) | {"terms-0-area_m2": "12000000"})

    assert "cannot be right" in response.text
    assert PremisesTerms.objects.get().area_m2 == 120


def test_a_move_dated_2062_is_refused(clerk, house):
    assert "too far in the future" in post(clerk, "move", {"last_day": "28.2.2062"}, contract=house.pk).text
    assert Contract.objects.get().end is None


@pytest.mark.parametrize("due_date", ["2062-01-31", "2999-12-31"])
def test_an_opening_debt_cannot_fall_due_decades_ahead(house, due_date):
    debts = f"debt,customer,due_date,amount\nD1,{house.customer.code},{due_date},10\n"

    assert places(problems(opening_debts=debts)) == [(2, "due_date")]


def test_a_clerk_cannot_give_a_contract_its_own_price_on_any_way_in(client, house):
    user = a_staff_member("clerk")
    client.force_login(user)
    prices = f"contract,valid_from,charge,unit,price\n{house.code},2026-01-01,energy,MWh,0\n"
    assert client.post(reverse("admin:customers_contractpricelist_add"), {"contract": house.pk}).status_code == 403
    assert "needs a role" in problems(contract_prices=prices, may=user.has_perm)[0].text
    assert not house.price_lists.exists()

    load(contract_prices=prices, may=a_staff_member("tariff_manager").has_perm)
    url = reverse("admin:customers_contractpricelist_change", args=[house.price_lists.get().pk])
    assert (client.get(url).status_code, client.post(url, {"prices-0-price": 1}).status_code) == (200, 403)


@pytest.mark.parametrize(
    ("day", "amount", "codes"),
    [("2026-03-02", 146, []), ("2025-03-02", 146, ["unusual_date"]), ("2026-03-02", 146_400, ["unusual_number"])],
)
def test_a_payment_with_a_mistyped_year_or_amount_is_questioned(house, day, amount, codes):
    with collecting_doubts() as doubts:
        record_payment(customer=house.customer, date=date.fromisoformat(day), amount=Decimal(amount))

    assert [doubt.code for doubt in doubts] == codes
