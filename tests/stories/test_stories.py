from collections import Counter

from hypothesis import Phase, seed, settings
from hypothesis.stateful import run_state_machine_as_test

from tests.stories.story import Story
from tests.stories.town import FIRST_DAY, a_town


def test_the_books_stay_right_whatever_is_combined(batch, surroundings, pytestconfig, record_property):
    batch_seed, stories = batch
    surroundings["clock"].move_to(FIRST_DAY)
    town, tally = a_town(), Counter()
    phases = [Phase.generate] if pytestconfig.getoption("no_shrinking") else [Phase.generate, Phase.shrink]

    @seed(batch_seed)
    def a_story():
        return Story(town=town, tally=tally, **surroundings)

    try:
        # Hypothesis begins with the simplest story, which only repeats one step.
        limits = {"max_examples": stories + 1, "stateful_step_count": pytestconfig.getoption("steps")}
        run_state_machine_as_test(a_story, settings=settings(phases=phases, report_multiple_bugs=False, **limits))
    finally:
        record_property("tally", dict(tally))
