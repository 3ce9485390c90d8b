"""Reading issued documents in tests."""

from collections import defaultdict
from decimal import Decimal


def nets(document):
    """The net of each month and charge as text, such as {"2026-01 energy": "310.00"}. Zeros are left out."""
    sums = defaultdict(Decimal)
    for line in document.lines.all():
        sums[f"{line.month:%Y-%m} {line.charge}"] += line.net
    return {label: str(net) for label, net in sums.items() if net}


def by_contract(documents):
    return {document.contract: nets(document) for document in documents}


def reasons(contract):
    return [hold.reason for hold in contract.holds.all()]
