"""How a lower package calls a higher one: the higher one registers a function when its app is ready."""

from collections.abc import Callable, Collection
from datetime import date
from typing import Generic, ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


class Hook(Generic[Arguments]):
    def __init__(self) -> None:
        self._functions: list[Callable[Arguments, None]] = []

    def register(self, function: Callable[Arguments, None]) -> None:
        if function not in self._functions:
            self._functions.append(function)

    def __call__(self, *args: Arguments.args, **kwargs: Arguments.kwargs) -> None:
        for function in self._functions:
            function(*args, **kwargs)


class Provider(Generic[Arguments, Result]):
    """A hook that one function answers."""

    def register(self, function: Callable[Arguments, Result]) -> None:
        self._function = function

    def __call__(self, *args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        return self._function(*args, **kwargs)


# Called with the ids of delivery points, after a change to something that decides which of their readings are held.
judge_readings_again: Hook[[Collection[int]]] = Hook()
# Called with the ids of delivery points, to keep runs off them until the transaction ends.
keep_runs_off: Hook[[Collection[int]]] = Hook()
# The same without waiting, for work that holds later locks already. It says whether it succeeded.
try_keeping_runs_off: Provider[[Collection[int]], bool] = Provider()
# Called with a customer's id when their personal data is erased.
forget_customer: Hook[[int]] = Hook()
# Called with the ids of a login and of the customer, or the building, that it may see in the portal.
give_portal_access: Hook[[int, int]] = Hook()
give_portal_building: Hook[[int, int]] = Hook()
# From customers' ids and today's date to an activation code and its last valid day, for each one without a login.
issue_activation_codes: Provider[[Collection[int], date], dict[int, tuple[str, date]]] = Provider()
# From contracts' ids and a day to the group that applies then, for those that a gas year's end may have reclassified.
reclassified_groups: Provider[[Collection[int], date], dict[int, str]] = Provider()
