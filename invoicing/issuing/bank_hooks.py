"""How the bank's package, which stands above this one, takes part in payments. It registers here when it starts."""

from collections.abc import Callable, Collection
from contextlib import AbstractContextManager
from datetime import date
from decimal import Decimal

from invoicing.receivables.models import Entry

# Each is entered before the entry's account is locked, and left once the entry is reversed. It is told by whom.
around_reversal: list[Callable[[Entry, str], AbstractContextManager[None]]] = []

# Each is given some days, and returns the day and amount of the statements' unbooked payments on them.
unbooked_payments: list[Callable[[Collection[date]], set[tuple[date, Decimal]]]] = []
