"""Outages and rebates, entered after their days were billed."""

from hypothesis import strategies as st

from customers.models import Reduction
from heatbilling.tables.importing import import_rows
from invoicing.runs.starting import next_month_to_bill
from tests.stories.operations.months import Months
from tests.stories.telling import WHICH, YES_OR_NO, operation


class Reductions(Months):
    @operation(
        which=WHICH,
        charge=st.sampled_from(["energy", "capacity"]),
        percent=st.sampled_from([100, 10]),
        at_once=YES_OR_NO,
    )
    def reduce_the_last_month(self, which, charge, percent, at_once):
        point, month = self.some_contract(which).premises.point, next_month_to_bill(self.today) - 1
        row = {
            "reduction": f"R{Reduction.objects.count()}-{self.today}",
            "tariff": point.tariff.code,
            "charge": charge,
            "first_day": str(month.first_day.replace(day=10)),
            "last_day": str(month.last_day),
            "percent": str(percent),
            "reason": "Burst pipe",
            "delivery_point": point.code,
        }
        import_rows("reductions", [row])
        if at_once:
            self.run_corrections()

    @operation(when=lambda story: Reduction.objects.exclude(percent=0).exists())
    def take_the_reductions_back(self):
        Reduction.objects.update(percent=0)
        self.run_corrections()
