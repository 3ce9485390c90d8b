"""Spreads a command's work over the machine's cores."""

import gc
import multiprocessing
import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import TypeVar

from django.db import connection, connections

Item = TypeVar("Item")
Result = TypeVar("Result")

# Beyond this, processes mostly wait for each other at the number counter.
MOST_PROCESSES = 8


def core_count() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, MOST_PROCESSES)


def in_processes(work: Callable[[Item], Result], items: Sequence[Item], *, processes: int) -> Iterator[Result]:
    """The results in the items' order. Each process has a database connection of its own."""
    can_fork = "fork" in multiprocessing.get_all_start_methods() and not connection.in_atomic_block
    if min(processes, len(items)) <= 1 or not can_fork:
        yield from map(work, items)
        return
    connections.close_all()
    # gc.freeze keeps the garbage collector off the objects that a process inherits, so their memory stays shared.
    pool = ProcessPoolExecutor(processes, mp_context=multiprocessing.get_context("fork"), initializer=gc.freeze)
    try:
        yield from pool.map(work, items)
    finally:
        pool.shutdown(cancel_futures=True)
