from datetime import timedelta
from decimal import Decimal

import pytest
from django.utils import timezone

from heatbilling.core.doubts import collecting_doubts
from heatbilling.core.errors import Refused
from heatbilling.tables.importing import import_paths, import_rows
from heatbilling.tables.jobs import Options
from heatbilling.tables.registry import table_named
from invoicing.issuing.payments import reverse_payment
from invoicing.receivables.accounts import balance, open_items
from invoicing.receivables.models import Entry
from tests.support.accounts import invoice, nets, pay, still_open
from tests.support.builders import a_house, day
from tests.support.importing import load as load_tables
from tests.support.importing import places, problems

pytestmark = pytest.mark.usefixtures("books_agree")
UPDATE = Options(update=True)


def payment(house, **cells):
    return {"payment": "1", "date": "2025-02-10", "amount": "100.00", "customer": house.customer.code} | cells


def debt(house, **cells):
    return {"debt": "R-17", "customer": house.customer.code, "due_date": "2025-02-18", "amount": "1000"} | cells


def test_a_file_is_applied_in_date_order_and_only_once(house, tmp_path):
    first, second = invoice(house, 100, on="2025-02-03"), invoice(house, 100, on="2025-03-03")
    path = tmp_path / "payments.csv"
    path.write_text(
        "payment,date,amount,customer,reference\n"
        f"2,2025-03-10,60.00,,{second.reference}\n"
        f"3,2025-03-11,30.00,{house.customer.code},\n"
        f"1,2025-02-10,100.00,{house.customer.code},\n"
    )

    assert [import_paths([path]).tallies["payments"].added for _ in range(2)] == [3, 0]
    assert still_open(first, second) == [0, 10]
    assert invoice(house, on="2025-04-03") is None


def test_a_changed_row_needs_update_and_is_then_reversed_and_booked_again(house):
    import_rows("payments", [payment(house)])
    with pytest.raises(Refused, match="column amount: The stored value is 100"):
        import_rows("payments", [payment(house, amount="10.00")])

    import_rows("payments", [payment(house, amount="10.00")], UPDATE)

    assert list(Entry.objects.order_by("pk").values_list("amount", flat=True)) == [-100, 100, -10]
    assert import_rows("payments", [payment(house, amount="10.00")]).tallies["payments"].unchanged == 1


def test_importing_a_row_again_does_not_undo_its_reversal(house):
    import_rows("payments", [payment(house)])
    reverse_payment(Entry.objects.get(), date=day("2025-02-11"), reason="returned")

    import_rows("payments", [payment(house)], UPDATE)

    assert balance(house.customer) == 0


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ({"amount": "-5"}, "column amount: The amount must be above zero"),
        ({"amount": "5.001"}, "column amount: .* whole cents"),
        ({"date": timezone.localdate() + timedelta(days=2)}, "column date: .* in the future"),
        ({"customer": "nobody"}, "column customer: “nobody” is not"),
        ({"customer": ""}, "needs a customer or a reference"),
        ({"customer": "", "reference": "SI12 123"}, "column reference: .* names no document"),
        ({"reference": "2025-000001"}, "column reference: .* another customer"),
        ({"payment": "9" * 101}, "column payment: This is longer"),
    ],
)
def test_one_bad_payment_refuses_them_all(house, cells, cause):
    invoice(a_house(), 100, on="2025-02-03")

    with pytest.raises(Refused, match=cause):
        import_rows("payments", [payment(house, payment="0"), payment(house, **cells)])

    assert balance(house.customer) == 0


def test_an_opening_debt_is_paid_by_its_old_reference_and_earns_interest_from_its_own_due_date(house):
    older = debt(house, debt="R-16", due_date="2025-01-18", amount="50")
    import_rows("opening_debts", [older, debt(house, amount="1020", interest="20", reference="SI00 17-25")])

    import_rows("payments", [payment(house, date="2025-03-20", amount="1020", customer="", reference="SI0017-25")])

    assert [(item.entry.code, item.amount) for item in open_items(house.customer)] == [("R-16", 50)]
    line = invoice(house, 10, on="2025-04-03").lines.get(charge="interest")
    assert (line.name, line.net) == ("Default interest on R-17", Decimal("9.16"))


def test_interest_that_the_previous_system_charged_is_not_charged_again(house):
    import_rows("opening_debts", [debt(house, interest_from="2025-03-11")])
    pay(house, 1000, "2025-03-20")

    assert nets(invoice(house, on="2025-04-03")) == ["3.05"]


def test_correcting_an_opening_debt_corrects_its_interest(house):
    import_rows("opening_debts", [debt(house)])
    pay(house, 1000, "2025-03-20")
    invoice(house, on="2025-04-03")

    import_rows("opening_debts", [debt(house, due_date="2025-02-11", date="2025-02-01")], UPDATE)

    assert nets(invoice(house, on="2025-05-03")) == ["-9.16", "11.30"]


def test_an_opening_credit_goes_to_the_first_bill(house):
    import_rows("opening_debts", [debt(house, amount="-30", due_date="2025-01-01")])

    assert invoice(house, 100, on="2025-02-03").particulars["account"]["to_pay"] == "70.00"


def test_a_bad_opening_debt_is_refused(house):
    for cells, cause in [({"costs": "1001"}, "cannot exceed"), ({"contract": a_house().code}, "another customer")]:
        with pytest.raises(Refused, match=cause):
            import_rows("opening_debts", [debt(house, **cells)])


@pytest.mark.parametrize(("name", "row"), [("payments", payment), ("opening_debts", debt)])
def test_an_export_imports_again_unchanged(house, name, row):
    import_rows(name, [row(house)])
    table = table_named(name)
    columns, rows = table.export(table.stored())

    again = import_rows(name, [dict(zip((column.name for column in columns), row, strict=True)) for row in rows])

    assert again.tallies[name].unchanged == 1


def test_each_warning_and_refusal_of_a_payment_names_its_row_once(house):
    rows = f"payment,date,amount,customer\nP1,2026-01-05,10,{house.customer.code}\nP2,%s,{house.customer.code}"

    with collecting_doubts() as without_a_row:
        report = load_tables(payments=rows % "2026-01-05,9000000")

    assert (places(report.warnings), without_a_row) == ([(3, "amount")], [])
    assert places(problems(payments=rows.replace("P2", "P3") % "1926-01-05,10")) == [(3, "date")]
