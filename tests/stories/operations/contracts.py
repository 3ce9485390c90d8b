"""Moves, disconnections and reconnections."""

from decimal import Decimal

from django.db import transaction
from hypothesis import strategies as st

from connections.disconnecting import disconnect, order_disconnection, reconnect, request_reconnection
from connections.models import Disconnection
from connections.readings import meters_at
from invoicing.runs.starting import start_final_bill
from invoicing.runs.working import complete_run
from metering.moves import meters_to_read, record_move
from tests.stories.model import DAY
from tests.stories.operations.months import Months
from tests.stories.telling import WHICH, YES_OR_NO, operation

HOURS = st.sampled_from([None, None, None, Decimal(1)])


def cut_off(story):
    return Disconnection.objects.filter(status__in=["disconnected", "requested"]).order_by("pk")


class Contracts(Months):
    def readings_of(self, meters, day):
        """Each meter has gone on a little, unless it was read that day."""
        return {meter: self.next_value(meter, 100) for meter in meters if meter.readings.latest("date").date < day}

    def on_site(self, contract):
        readings = self.readings_of(meters_at(contract.premises, on=self.today), self.today - DAY)
        return {"today": self.today, "day": self.today, "readings": readings}

    @operation(which=WHICH, tenant=st.sampled_from([1, 2]), days_ago=st.sampled_from([0, 1, 20]), final_bill=YES_OR_NO)
    def move(self, which, tenant, days_ago, final_bill):
        contract, last_day = self.some_contract(which), self.today - days_ago * DAY
        others = self.town.customers
        record_move(
            contract=contract,
            last_day=last_day,
            today=self.today,
            readings=self.readings_of(meters_to_read(contract, on=last_day), last_day),
            tenant=others[(others.index(contract.customer) + tenant) % len(others)],
        )
        if final_bill:
            contract.refresh_from_db()
            complete_run(start_final_bill(contract=contract, issue_date=self.today, render_pdfs=False))

    @operation(which=WHICH, hours=HOURS)
    def cut_off_heat(self, which, hours):
        contract = self.some_contract(which)
        with transaction.atomic():
            order = Disconnection(contract=contract, ground="request", provision="Art. 38", planned_on=self.today)
            disconnect(order_disconnection(order), **self.on_site(contract), signatures="both", labour=hours)

    @operation(weight=2, when=lambda story: cut_off(story).exists(), which=WHICH, hours=HOURS)
    def restore_heat(self, which, hours):
        case = self.pick(cut_off(self), which)
        if case.status == "disconnected":
            request_reconnection(case, today=self.today, day=self.today, reference="Letter", labour=hours)
        reconnect(case, **self.on_site(case.contract))
