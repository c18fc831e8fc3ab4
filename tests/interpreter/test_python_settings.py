"""The host gets its own settings back, however a run ends."""

import gc
import sys

from picatpy.interpreter.runtime.python_settings import hosts_recursion_limit, python_settings


def settings():
    return sys.getrecursionlimit(), sys.get_int_max_str_digits(), gc.get_threshold(), sys.unraisablehook


def test_a_run_that_is_abandoned_inside_another_leaves_nothing_changed():
    before = settings()
    abandoned = [hosts_recursion_limit(), python_settings(100_000)]
    with python_settings(100_000):
        assert settings() != before
        for each in abandoned:
            each.__enter__()
    assert settings() == before
    while abandoned:
        abandoned.pop().__exit__(None, None, None)
        assert settings() == before
