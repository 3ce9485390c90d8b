"""Fails any test in which an operation takes its locks against the order of `Lock`."""

import threading
import traceback

import pytest
from django.db import connection, transaction

from heatbilling.core.locks import Lock, lock_released, lock_taken

# Whoever holds the first is alone with the others, and may take them in any order.
COVERS = {Lock.RECORDS: {Lock.RECORDS}, Lock.ALL_ACCOUNTS: {Lock.ACCOUNTS, Lock.NUMBER_SERIES, Lock.TILL}}
# The demo fills an empty installation in one transaction, so there is no other work for it to deadlock with.
WORKS_ALONE = {"fill_demo"}


class Held:
    """Kept among the transaction's commit hooks, which Django drops just when PostgreSQL frees the locks."""

    def __init__(self, locks):
        self.locks = locks

    def __call__(self):
        pass


def around_many_operations():
    """A savepoint with which a test undoes several operations. Each still counts as a transaction of its own."""
    block = transaction.atomic()
    # Django marks the transaction that wraps a test in the same way.
    block._from_testcase = True
    return block


class LockOrder(threading.local):
    def __init__(self, breaches):
        self.breaches = breaches
        self.past_commit = set()

    def taken(self, sender, keys, waited, past_commit, **_signal):
        held = self.past_commit | self._in_this_operation()
        # A record's row is taken under the one lock of its kind.
        new = {(sender, key) for key in ([0] if sender is Lock.RECORDS else keys)} - held
        if not new:
            return
        is_covered = any(sender in covered and (kind, 0) in held for kind, covered in COVERS.items())
        if waited and held and not is_covered and min(new) < max(held):
            ours = [frame for frame in traceback.extract_stack()[:-1] if "site-packages" not in frame.filename]
            steps = " > ".join(frame.name for frame in ours if "/lib/python" not in frame.filename)
            if not any(frame.name in WORKS_ALONE for frame in ours):
                self.breaches.append(f"{sender.name} {min(new)[1]} after {max(held)[0].name} {max(held)[1]}: {steps}")
        if past_commit:
            self.past_commit |= new
        elif connection.in_atomic_block:
            connection.on_commit(Held(new))
        else:
            self.breaches.append(f"{sender.name} was taken outside a transaction, where it guards nothing")

    def released(self, sender, keys, **_signal):
        self.past_commit -= {(sender, key) for key in keys}

    def _in_this_operation(self):
        """The transaction that wraps a whole test does not count: there, an operation is the savepoint inside it."""
        wrapping = sum(block._from_testcase for block in connection.atomic_blocks)
        if wrapping == len(connection.atomic_blocks):
            return set()
        hooks = connection.run_on_commit
        if wrapping:
            hooks = [hook for hook in hooks if connection.savepoint_ids[wrapping - 1] in hook[0]]
        return set().union(*(hook[1].locks for hook in hooks if isinstance(hook[1], Held)))


@pytest.fixture(autouse=True)
def lock_order_breaches():
    breaches = []
    order = LockOrder(breaches)
    lock_taken.connect(order.taken)
    lock_released.connect(order.released)
    yield breaches
    lock_taken.disconnect(order.taken)
    lock_released.disconnect(order.released)
    if breaches:
        advice = "Take locks in the order of `Lock` in heatbilling/core/locks.py, at the start of the outer operation:"
        pytest.fail("\n".join([advice, *dict.fromkeys(breaches)]), pytrace=False)
