"""How a lower package calls a higher one: the higher one registers a function when its app is ready."""

from collections.abc import Callable, Collection
from typing import Generic, ParamSpec

Arguments = ParamSpec("Arguments")


class Hook(Generic[Arguments]):
    def __init__(self) -> None:
        self._functions: list[Callable[Arguments, None]] = []

    def register(self, function: Callable[Arguments, None]) -> None:
        if function not in self._functions:
            self._functions.append(function)

    def __call__(self, *args: Arguments.args, **kwargs: Arguments.kwargs) -> None:
        for function in self._functions:
            function(*args, **kwargs)


# Called with the ids of delivery points, after a change to something that decides which of their readings are held.
judge_readings_again: Hook[[Collection[int]]] = Hook()
