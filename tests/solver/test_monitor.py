"""`check_limits` keeps the limits of the search that is running, and of no other."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from picatpy.solver.errors import DeadlineError
from picatpy.solver.monitor import Monitor, check_limits, outside_search, within_limits


def is_stopped():
    try:
        check_limits()
    except DeadlineError:
        return True
    return False


def test_a_limit_holds_only_during_a_phase():
    late = Monitor(deadline=0)
    assert not is_stopped()
    with late.phase("solving"):
        assert is_stopped()
        with late.phase("encoding"):
            assert is_stopped()
        with late.phase(None):
            assert not is_stopped()
        assert is_stopped()
    assert not is_stopped()


def test_an_inner_search_has_its_own_limits():
    with Monitor(deadline=0).phase("solving"):
        with Monitor().phase("solving"):
            assert not is_stopped()
        with outside_search():
            assert not is_stopped()
        assert is_stopped()


def test_another_thread_is_not_stopped():
    with Monitor(deadline=0).phase("solving"), ThreadPoolExecutor() as pool:
        assert not pool.submit(is_stopped).result()


def test_a_loop_stops_at_its_next_item():
    monitor, seen = Monitor(), []
    with pytest.raises(DeadlineError), monitor.phase("solving"):
        for item in within_limits(range(10)):
            seen.append(item)
            monitor.deadline = 0 if item == 3 else None
    assert seen == [0, 1, 2, 3]
