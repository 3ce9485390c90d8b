"""Collective bills. The school's three buildings use 1, 2 and 3 MWh a month, which is 122, 244 and 366 with VAT."""

import io
from datetime import UTC, date, datetime
from decimal import Decimal

import pytest
from lxml import etree
from pypdf import PdfReader

from accounting.verification.books import verify_books
from delivery.messages import message_for
from delivery.models import Delivery
from delivery.planning import count_unsent, plan_deliveries
from desk.merging import merge_customers
from heatbilling.core.errors import Refused
from heatbilling.core.periods import Month
from heatbilling.staff.admin import list_url
from invoicing.banking.debit_files import create_debit_file, propose
from invoicing.banking.models import BankLine
from invoicing.banking.pain008 import pain008_of
from invoicing.documents import balance_notes
from invoicing.documents.cover_letters import cover_slip, documents_on, envelope_pdf
from invoicing.documents.references import Series, spaced
from invoicing.exports.representation import represent_documents
from invoicing.issuing.cancelling import cancel_document
from invoicing.issuing.payments import record_payment
from invoicing.models import Cover, Document
from invoicing.receivables.accounts import balance
from invoicing.receivables.covers import issue_cover, issue_covers, waiting_documents
from invoicing.receivables.models import Collection
from invoicing.receivables.overdue import overdue_amount
from invoicing.receivables.sent_debits import awaited_debits
from recovery.reminders import propose_reminders
from tests.support.accounts import corrected, invoice, nets, still_open
from tests.support.bank import a_mandate, camt, entry, load, pain002
from tests.support.builders import a_customer, a_distributor, a_house, a_price_list, bill, day, meter_of, read
from tests.support.complaints import a_complaint
from tests.support.environment import shared_path
from tests.support.staff_pages import signed_in, staff_url, words_of

pytestmark = pytest.mark.django_db


@pytest.fixture
def school():
    a_distributor(creditor_id="DE98ZZZ09999999999", language="en")
    a_price_list("energy 100 MWh")
    customer = a_customer(name="School", kind="public", collective_bill=True)
    for kwh in (1000, 2000, 3000):
        a_house({"2025-12-31": 0, "2026-01-31": kwh, "2026-02-28": 2 * kwh}, customer)
    return customer


def january():
    bills = list(bill("2026-01", "2026-02-03"))
    return Cover.objects.get(), bills


def pay(cover, amount, on="2026-02-10"):
    return record_payment(reference=cover.reference, amount=Decimal(amount), date=day(on))


def a_late_bill(school):
    """100, issued a week after January's cover, and due on 25 February by its own terms."""
    return invoice(a_house(customer=school, start="2025-01-01", end="2025-06-30"), 100, on="2026-02-10")


def a_file(on=10):
    return create_debit_file(due_by=date(2026, 2, 24), now=datetime(2026, 2, on, 9, tzinfo=UTC), version="08")


def texts(file, name):
    return [found.text for found in etree.fromstring(pain008_of(file)).iterfind(f".//{{*}}{name}")]


def test_a_run_ends_with_one_cover_whose_invoices_have_no_slips(school):
    a_house({"2025-12-31": 0, "2026-01-31": 1000})

    cover, [*own, neighbours] = january()

    assert (cover.amount, cover.due_date, documents_on(cover)) == (732, date(2026, 2, 18), own)
    assert (cover_slip(cover).amount, cover_slip(cover).reference) == (732, cover.reference)
    assert [balance_notes.issued_slip(each) for each in own] == [None] * 3
    assert balance_notes.issued_slip(neighbours).amount == 122
    assert [each.number[-1] for each in Document.objects.order_by("pk")] == list("1234")


def test_the_envelope_holds_the_cover_and_then_each_invoice(school):
    cover, bills = january()

    first, *others = [page.extract_text() for page in PdfReader(io.BytesIO(envelope_pdf(cover))).pages]

    assert "732.00" in first
    assert all(each.number in first for each in bills)
    assert [
        each.number in text and "Do not pay this bill separately" in " ".join(text.split())
        for each, text in zip(bills, others, strict=True)
    ] == [True] * 3


def test_one_payment_settles_the_covers_invoices_before_an_older_debt(school):
    school.collective_bill = False
    school.save()
    older = invoice(school.contracts.first(), 50, on="2026-01-05")
    school.collective_bill = True
    school.save()
    cover, bills = january()

    load(camt(entry("732", reference=cover.reference)))

    assert still_open(older, *bills) == [50, 0, 0, 0]
    assert not verify_books().problems


def test_a_part_of_the_amount_settles_the_invoices_in_their_order_and_the_rest_is_reminded(school):
    cover, bills = january()

    pay(cover, 200)

    assert still_open(*bills) == [0, 166, 366]
    [reminder] = propose_reminders(on=date(2026, 3, 20))
    assert [debt.amount for debt in reminder.debts] == [166, 366]


def test_a_payer_who_keeps_back_a_disputed_invoice_has_paid_the_others(school):
    cover, bills = january()
    a_complaint(bills[0], "122")

    pay(cover, 610)

    assert still_open(*bills) == [122, 0, 0]


@pytest.mark.parametrize(("amount", "left"), [("732", [0, 0, 0]), ("244", [122, 0, 366])])
def test_an_invoices_number_beside_the_covers_reference_is_no_conflict(school, amount, left):
    cover, bills = january()

    load(camt(entry(amount, reference=cover.reference, text=f"Invoice {bills[1].number}")))

    assert still_open(*bills) == left


def test_a_held_bill_goes_on_the_next_cover_even_if_its_month_is_run_again(school):
    held = a_house(customer=school, start="2026-01-01")
    january()
    read(meter_of(held), {"2025-12-31": 0, "2026-01-31": 500, "2026-02-28": 1000})

    [late] = bill("2026-01", "2026-02-10")
    assert (Cover.objects.count(), list(waiting_documents())) == (1, [late])

    bill("2026-02", "2026-03-03")
    assert (Cover.objects.first().amount, documents_on(Cover.objects.first())[0]) == (732 + 61 + 61, late)


def test_a_late_bill_is_neither_overdue_nor_charged_interest_before_its_cover_falls_due(school):
    pay(january()[0], 732)
    late = a_late_bill(school)
    assert overdue_amount(school, on=date(2026, 3, 2)) == 0

    cover = issue_cover(customer=school, issue_date=date(2026, 3, 6))

    # It falls due on Saturday 21 March, so Monday is in time.
    assert [overdue_amount(school, on=date(2026, 3, each)) for each in (23, 24)] == [0, 100]
    pay(cover, 100, on="2026-03-23")
    assert invoice(late.contract, on="2026-04-03") is None


def test_interest_on_a_late_bill_runs_from_its_covers_deadline(school):
    pay(january()[0], 732)
    late = a_late_bill(school)

    pay(issue_cover(customer=school, issue_date=date(2026, 3, 3)), 100, on="2026-03-28")

    # Ten days after 18 March, at 10.15 %.
    assert nets(invoice(late.contract, on="2026-04-03")) == ["0.28"]


def test_a_credit_note_is_listed_on_the_next_cover_and_lowers_what_it_asks(school):
    cover, bills = january()
    pay(cover, 732)
    credit_note = invoice(bills[0].contract, lines=corrected(bills[0], 50), on="2026-02-20")
    invoice(bills[1].contract, 100, on="2026-02-21")

    cover = issue_cover(customer=school, issue_date=date(2026, 2, 21))

    assert [(row["total"], row["to_pay"]) for row in cover.particulars["rows"]] == [
        ("-61.00", "0.00"),
        ("100.00", "39.00"),
    ]
    assert (cover.amount, documents_on(cover)[0]) == (39, credit_note)


def test_bills_are_put_on_a_cover_only_once(school):
    january()

    assert issue_covers(month=Month(2026, 2), issue_date=date(2026, 3, 3)) == []
    with pytest.raises(Refused) as refusal:
        issue_cover(customer=school, issue_date=date(2026, 3, 3))
    assert refusal.value.code == "nothing_waits"


def test_a_payer_is_not_merged_away_while_a_bill_waits_for_its_cover(school):
    a_late_bill(school)

    with pytest.raises(Refused) as refusal:
        merge_customers(duplicate=school, kept=a_customer(), today=date(2026, 2, 11))

    assert refusal.value.code == "cover_awaited"


def test_a_covers_reference_and_the_payers_own_still_pay_after_a_merger(school):
    cover, kept = january()[0], a_customer()
    merge_customers(duplicate=school, kept=kept, today=date(2026, 2, 5))

    pay(cover, 700)
    record_payment(
        reference=Series.CUSTOMER.reference(school.pk, country="SI"), amount=Decimal(32), date=day("2026-02-10")
    )

    assert (balance(school), balance(kept)) == (0, 0)


def test_programs_see_each_invoices_part_and_staff_the_permanent_reference(school, client):
    shown = represent_documents(january()[1])

    assert [(each["to_pay"], each["collective"]) for each in shown] == [
        ("122.00", True),
        ("244.00", True),
        ("366.00", True),
    ]
    page = signed_in(client, "clerk").get(staff_url("customer", school.pk))
    assert spaced(Series.CUSTOMER.reference(school.pk, country="SI")) in words_of(page)
    assert Cover.objects.get().number in words_of(
        client.get(list_url("invoicing_cover", customer__id__exact=school.pk))
    )


def test_one_email_carries_the_cover_and_its_invoices(school):
    school.email, school.email_consent_on = "school@example.org", date(2025, 1, 1)
    school.save()
    cover, bills = january()

    assert plan_deliveries() == 1

    message = message_for(Delivery.objects.get())
    assert [name for name, *_rest in message.attachments] == [f"{each.number}.pdf" for each in (cover, *bills)]
    assert cover.reference in message.body


def test_a_cover_that_has_not_gone_out_is_made_again_without_a_cancelled_invoice(school):
    cover, bills = january()
    cancel_document(bills[0], issue_date=date(2026, 2, 4), reason="Wrong payer")

    plan_deliveries()

    [going] = Delivery.objects.exclude(status="withheld")
    assert (going.cover.replaces, going.cover.amount, going.cover.due_date) == (cover, 610, cover.due_date)
    assert (plan_deliveries(), count_unsent()) == (0, 1)


def test_a_cancellation_follows_a_cover_that_has_gone_out_and_paying_it_all_leaves_credit(school):
    cover, bills = january()
    plan_deliveries()
    Delivery.objects.update(status="printed")

    cancellation = cancel_document(bills[0], issue_date=date(2026, 2, 4), reason="Wrong payer")
    plan_deliveries()
    pay(cover, 732)

    assert [each.letter for each in Delivery.objects.filter(status="to_print")] == [cancellation]
    assert (Cover.objects.count(), balance(school)) == (1, -122)


def test_a_bill_that_is_cancelled_while_it_waits_never_goes_out(school):
    cancel_document(a_late_bill(school), issue_date=date(2026, 2, 11), reason="Mistake")

    plan_deliveries()

    assert (list(waiting_documents()), count_unsent()) == ([], 0)


def test_a_month_that_is_cancelled_whole_and_run_again_gets_a_new_cover(school):
    for each in january()[1]:
        cancel_document(each, issue_date=date(2026, 2, 4), reason="Wrong prices")

    again = list(bill("2026-01", "2026-02-05"))

    assert documents_on(Cover.objects.first()) == again


def test_the_bank_gets_one_debit_for_the_cover(school):
    a_mandate(school)
    cover, _bills = january()

    file = a_file()

    assert (cover.debit_on, cover_slip(cover)) == (date(2026, 2, 18), None)
    assert (texts(file, "EndToEndId"), texts(file, "InstdAmt")) == ([cover.reference], ["732.00"])
    assert texts(file, "NbOfTxs") == ["1", "1"]
    schema = etree.XMLSchema(etree.parse(shared_path("formats/bank/xsd/pain.008.001.08.xsd")))
    schema.assertValid(etree.fromstring(pain008_of(file)))


@pytest.mark.parametrize("way", ["marked", "unmarked", "one sum", "by hand"])
def test_the_debits_money_settles_every_invoice_however_it_is_reported(school, way):
    mandate = a_mandate(school)
    cover, bills = january()
    file, on = a_file(), "2026-02-18"

    if way == "by hand":
        pay(cover, 732, on)
    else:
        details = {
            "marked": {"end_to_end": cover.reference, "mandate": mandate.code},
            "unmarked": {"reference": cover.reference},
            "one sum": {"batch": file.collections.first().block},
        }
        load(camt(entry("732", on=on, **details[way])))

    assert (still_open(*bills), awaited_debits().count()) == ([0, 0, 0], 0)


def test_a_returned_debit_opens_every_invoice_again(school):
    mandate = a_mandate(school)
    cover, bills = january()
    a_file()
    details = {"end_to_end": cover.reference, "mandate": mandate.code}
    load(camt(entry("732", on="2026-02-18", **details)))

    load(camt(entry("-732", on="2026-02-20", returned="AM04", **details), code="2"))

    assert (still_open(*bills), overdue_amount(school, on=date(2026, 2, 21))) == ([122, 244, 366], 732)
    assert not BankLine.objects.filter(status="waiting")


def test_a_rejection_holds_for_the_whole_debit(school):
    a_mandate(school)
    cover, _bills = january()

    load(pain002(a_file().code, cover.reference))

    assert (Collection.objects.filter(rejected_on=None).count(), overdue_amount(school, on=date(2026, 2, 19))) == (
        0,
        732,
    )


def test_a_disputed_invoice_stays_out_of_the_debit_and_its_money(school):
    mandate = a_mandate(school)
    cover, bills = january()
    a_complaint(bills[0], "20")

    assert texts(a_file(), "InstdAmt") == ["610.00"]
    load(camt(entry("610", on="2026-02-18", end_to_end=cover.reference, mandate=mandate.code)))

    assert still_open(*bills) == [122, 0, 0]
    assert [each.document for each in propose(due_by=date(2026, 2, 24), today=date(2026, 2, 19)).disputed] == bills[:1]


def test_a_contract_with_a_mandate_of_its_own_stays_off_the_cover(school):
    a_mandate(school, contract=school.contracts.order_by("pk").first())

    cover, bills = january()

    assert (balance_notes.is_direct_debit(bills[0]), cover.amount, cover.debit_on) == (True, 610, None)
