import random
from collections import Counter

import pytest

from tests.support.mail import smtp_server

# One test tells this many. It is one transaction, and PostgreSQL cannot clear what a story rolled back before it ends.
STORIES_A_TEST = 10
USUAL_SEED = 1


def pytest_addoption(parser):
    parser.addoption("--stories", type=int, default=10, help="how many stories to tell")
    parser.addoption("--steps", type=int, default=30, help="how many steps a story has")
    parser.addoption("--no-shrinking", action="store_true", help="report a failing story as it is, without delay")


def pytest_generate_tests(metafunc):
    if "batch" in metafunc.fixturenames:
        option = metafunc.config.getoption
        seeds = random.Random(str(option("hypothesis_seed") or USUAL_SEED))
        starts = range(0, option("stories"), STORIES_A_TEST)
        batches = [(seeds.getrandbits(64), min(STORIES_A_TEST, option("stories") - start)) for start in starts]
        metafunc.parametrize("batch", batches, ids=[f"from_{start + 1}" for start in starts])


def pytest_terminal_summary(terminalreporter, config):
    """With -v, how often each operation acted. One that is always refused tests nothing."""
    tally = Counter()
    for report in terminalreporter.getreports("passed") + terminalreporter.getreports("failed"):
        tally.update(dict(report.user_properties).get("tally", {}))
    if tally and config.getoption("verbose") > 0:
        terminalreporter.section("operations in the stories")
        for name in sorted({key.split()[0] for key in tally}):
            terminalreporter.line(f"{name:32} acted {tally[f'{name} acted']:5}   refused {tally[f'{name} refused']:5}")


@pytest.fixture
def surroundings(db, time_machine, settings):
    """What a story needs from outside: a clock to move, and a mail server."""
    with smtp_server(settings) as mailbox:
        yield {"clock": time_machine, "mailbox": mailbox}
