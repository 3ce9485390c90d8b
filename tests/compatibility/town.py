"""A small demo, and on top of it one of each further thing that a distributor stores."""

from datetime import timedelta
from decimal import Decimal

from django.conf import settings
from django.utils import timezone

from accounting.journal.locking import lock_period
from accounting.tasks import catch_up
from accounting.tokens import create_token
from connections.models import Disconnection
from customers.models import Contract, Note
from delivery.planning import plan_deliveries
from delivery.printing import make_batches
from desk.demo.filling import fill_demo
from desk.imports.models import Arrival
from desk.reports.sales import sum_new_documents
from heatbilling.core.periods import Month
from heatbilling.models import ColumnMapping, Distributor
from invoicing.banking.debit_files import create_debit_file
from invoicing.banking.importing import import_statements
from invoicing.banking.readers.files import read_statements
from invoicing.complaints.models import Attachment
from invoicing.documents.storing import pdf_of
from invoicing.issuing.cancelling import cancel_document
from invoicing.issuing.cash import take_payment
from invoicing.issuing.payments import record_payment, reverse_payment
from invoicing.issuing.prepayments import demand_prepayment, reference_of
from invoicing.models import Document
from invoicing.receivables.till import close_till, open_till
from portal.access import give_building
from portal.changes import report_move
from portal.codes import issue_code
from recovery.reminders import issue_reminders, propose_reminders
from tariffs.definitions import get_tariff, shipped_codes
from tariffs.setting.drafts import copy_last_list
from tests.support import bank, builders
from tests.support.complaints import a_complaint
from tests.support.connections import an_application
from tests.support.importing import load

CONTRACTS = 10


def fill_town(now):
    settings.CELERY_BROKER_URL = "memory://"
    today = timezone.localdate(now)
    fill_demo(tariff_code="zelezniki", contracts=CONTRACTS, today=today)
    first, second, third = Contract.objects.filter(end=None).order_by("pk")[:3]
    _import_tables(first, second, today)
    Distributor.objects.update(creditor_id="DE98ZZZ09999999999")
    bank.a_mandate(first.customer, signed_on=str(today - timedelta(days=1)))
    bills = builders.bill(str(Month.of(today) - 1), on=str(today), review=True)
    create_debit_file(due_by=today + timedelta(days=40), now=now, version="08")
    *_others, complained_of, cancelled = [bill for bill in bills if bill.customer != first.customer]
    complaint = a_complaint(complained_of, amount="1", on=str(today))
    Attachment.objects.create(complaint=complaint, name="meter.pdf", content_type="application/pdf", content=b"%PDF")
    cancel_document(cancelled, issue_date=today, reason="Sent by mistake")
    pdf_of(Document.objects.latest("pk"))
    plan_deliveries()
    make_batches()
    _receive_money(third, today)
    _keep_records(second, now)
    catch_up()
    lock_period(month=Month.of(today) - 6, today=today)
    sum_new_documents()


def _import_tables(first, second, today):
    month, premises, point = Month.of(today), second.premises.code, second.premises.point.code
    load(
        opening_debts=f"debt,customer,due_date,amount\nOLD-1,{second.customer.code},{(month - 20).first_day},120.50",
        contract_prices=f"contract,valid_from,charge,unit,price\n{first.code},{(month + 1).first_day},energy,MWh,70",
        services=f"service,contract,date,charge,quantity\nS-9,{first.code},{today},supervision,1.5",
        allocators=f"premises,month,units\n{premises},{month + 1},15.5",
        keys=f"point,purpose,from,premises,percent\n{point},heat,{(month + 1).first_day},{premises},100",
        today=today,
    )


def _receive_money(contract, today):
    customer, five = contract.customer, Decimal(5)
    entries = [bank.entry(7, on=str(today), reference=customer.documents.latest("pk").reference, account=bank.PAYER)]
    entries.append(bank.entry("3.21", on=str(today), name="Neznani plačnik"))
    statement = bank.camt(*entries, account=Distributor.get().iban)
    import_statements(read_statements(statement), file_name="statement.xml", today=today)
    reverse_payment(record_payment(customer=customer, amount=five, date=today), date=today, reason="Mistyped")
    receipt = take_payment(customer=customer, amount=five, on=today, cashier="ana")
    close_till(on=today, counted=open_till().cash, last_receipt=receipt.number, cashier="ana")
    demand = demand_prepayment(contract=contract, month=Month.of(today) + 1, on=today, reason="Late", amount=five)
    record_payment(reference=reference_of(demand), amount=five, date=today)
    issue_reminders([proposal.key for proposal in propose_reminders(on=today)], on=today)


def _keep_records(contract, now):
    today, customer = timezone.localdate(now), contract.customer
    for code in shipped_codes():
        get_tariff(code)
    copy_last_list(tariff=contract.tariff, valid_from=(Month.of(today) + 2).first_day)
    an_application(contract.tariff, customer=customer, requested_on=today)
    Disconnection.objects.create(customer=customer, contract=contract, ground="debt", provision="38", planned_on=today)
    Note.objects.create(customer=customer, text="Rang about the meter.")
    give_building(user=builders.a_staff_member(is_staff=False), point=contract.premises.point)
    issue_code(customer=customer, today=today)
    report_move(contract=contract, last_day=today + timedelta(days=10), today=today)
    create_token(name="books", scopes=["read"])
    ColumnMapping.objects.create(table="readings", heading="Kazalec", column="value")
    Arrival.objects.create(name="readings.csv", at=now, status=Arrival.Status.IMPORTED, report="")
