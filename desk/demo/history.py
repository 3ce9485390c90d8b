"""The town's past: each month billed on time, and paid by people who are prompt, late, partial or absent."""

from datetime import date, timedelta
from decimal import Decimal

from django.db import connection

from desk.demo.town import Town
from heatbilling.core.money import cents
from heatbilling.core.periods import Month
from invoicing.issuing.payments import NewPayment, record_payments
from invoicing.models import Cover, Document, Run
from invoicing.runs.starting import start_month
from invoicing.runs.working import complete_run

BILLING_DAY = 3
PAYMENTS_AT_ONCE = 2000


class History:
    def __init__(self, town: Town, *, processes: int = 1) -> None:
        self.town = town
        self._processes = processes
        self._closed = 0
        self._promised: list[NewPayment] = []

    def begin(self, month: Month) -> None:
        """The month's first day: new prices, and the flat rates that are billed in advance."""
        self.town.change_prices(month)
        if self.town.tariff.flat_in_advance:
            self._run(month, month.first_day)

    def close(self, month: Month) -> None:
        self._run(month, billing_date(month))
        self._closed += 1
        # PostgreSQL renews its statistics only between transactions, so it is done whenever the history has doubled.
        if self._closed.bit_count() == 1:
            with connection.cursor() as cursor:
                cursor.execute("ANALYZE")

    def pass_month(self, month: Month) -> None:
        """From the day after the month's first to the day on which it is billed, that run left out."""
        self.town.live(month)
        self.begin(month + 1)

    def receive_payments(self, until: date) -> None:
        due = sorted((payment for payment in self._promised if payment.date <= until), key=lambda each: each.date)
        self._promised = [payment for payment in self._promised if payment.date > until]
        for start in range(0, len(due), PAYMENTS_AT_ONCE):
            record_payments(due[start : start + PAYMENTS_AT_ONCE], booked_by="demo")

    def forget_payments(self, customer_id: int) -> None:
        self._promised = [payment for payment in self._promised if payment.customer_id != customer_id]

    def expect_payments(self, run: Run) -> None:
        invoices = Document.objects.filter(run=run, kind=Document.Kind.INVOICE, cover_item=None).order_by("pk")
        fields = ("customer_id", "customer__code", "reference", "due_date", "particulars__account__to_pay")
        covers = Cover.objects.filter(month=run.month, issue_date=run.issue_date).order_by("pk")
        asked = [*invoices.values_list(*fields), *covers.values_list(*fields[:-1], "amount")]
        for customer_id, code, reference, due_date, to_pay in asked:
            for days, amount in self._habit(int(code), Decimal(to_pay), run):
                if amount > 0:
                    paid_on = due_date + timedelta(days=days)
                    self._promised.append(
                        NewPayment(date=paid_on, amount=amount, customer_id=customer_id, reference=reference)
                    )

    def _run(self, month: Month, issue_date: date) -> None:
        self.receive_payments(issue_date)
        run = start_month(month=month, issue_date=issue_date, review=False, render_pdfs=False, started_by="demo")
        complete_run(run, processes=self._processes)
        self.expect_payments(run)

    def _habit(self, customer_number: int, amount: Decimal, run: Run) -> list[tuple[int, Decimal]]:
        """Each payment's days after the due date, and its amount."""
        random = self.town.random
        if customer_number % 67 == 20 and Month.of(run.month) > self.town.first_month + 5:
            return []
        if customer_number % 29 == 11:
            half = cents(amount / 2)
            return [(-2, half), (random.randint(35, 70), amount - half)]
        if customer_number % 13 == 6:
            return [(random.randint(4, 30), amount)]
        return [(-random.randint(0, 12), amount)]


def billing_date(month: Month) -> date:
    return (month + 1).first_day.replace(day=BILLING_DAY)
