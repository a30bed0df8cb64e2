from contextlib import ExitStack

import pytest

from restoration.ui.session import turns


def give_up():
    raise TimeoutError


def test_short_jobs_queue_and_long_ones_step_aside(monkeypatch):
    monkeypatch.setattr(turns, "_SHORT", -1)  # every job is long as soon as it reports
    with ExitStack() as running:
        reports = [running.enter_context(turns.turn(give_up)) for _ in range(turns.PLACES)]
        with pytest.raises(TimeoutError), turns.turn(give_up):
            pytest.fail("There was no free core.")
        reports[0]()
        with turns.turn(give_up):
            assert turns.SHORT_JOBS.is_full
    assert not turns.SHORT_JOBS._tickets
