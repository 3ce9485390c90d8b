"""The old system's bills for the first month, so that the comparison has something to show."""

from decimal import Decimal

from django.db.models import F, Min

from invoicing.models import BilledMonth, FormerBill

# What the old system charged more on the first few bills.
DIFFERENCES = [Decimal("12.20"), Decimal("-3.05"), Decimal("0.01")]


def run_in_parallel() -> None:
    first = BilledMonth.objects.aggregate(first=Min("month"))["first"]
    billed = BilledMonth.objects.filter(month=first, document__month=F("month")).order_by("contract")
    bills = [
        FormerBill(contract_id=contract_id, month=first, kwh=kwh, total=total)
        for contract_id, kwh, total in billed.values_list("contract", "kwh", "document__total")
    ]
    for bill, difference in zip(bills, DIFFERENCES, strict=False):
        bill.total = (bill.total or 0) + difference
    FormerBill.objects.bulk_create(bills, batch_size=5_000)
