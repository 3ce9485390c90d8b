"""A contract's own prices were agreed for one customer, place and time. Only who keeps prices may change those."""

from collections.abc import Callable, Collection

from django.utils.translation import gettext as _

from customers.models import Contract
from heatbilling.core.errors import Refused

KEEPS_OWN_PRICES = "customers.change_contractpricelist"


def with_own_prices(ids: Collection[int]) -> dict[int, Contract]:
    """Those of these contracts that have any, as they are stored."""
    return Contract.objects.filter(price_lists__isnull=False).distinct().in_bulk(ids)


def check_reach(*, stored: Contract, changed: Contract, may: Callable[[str], bool]) -> None:
    """For a contract with own prices. Anyone may end it sooner, as a move does."""
    fields = [
        name for name in ("customer_id", "premises_id", "start") if getattr(stored, name) != getattr(changed, name)
    ]
    if stored.end and (changed.end is None or changed.end > stored.end):
        fields.append("end")
    if fields and not may(KEEPS_OWN_PRICES):
        message = _(
            "This contract has its own prices, so this change needs the tariff manager's role too. "
            "Or the tariff manager can remove those prices first."
        )
        raise Refused(message, code="has_own_prices", field=fields[0].removesuffix("_id"))
