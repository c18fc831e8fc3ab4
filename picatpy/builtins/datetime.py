"""Picat's `datetime` module. As in C, years count from 1900 and months from 0."""

from __future__ import annotations

import time

from picatpy.interpreter.runtime.builtin import Family
from picatpy.terms.types import Struct, Term

family = Family("datetime")


def _now() -> list[Term]:
    now = time.localtime()
    return [now.tm_year - 1900, now.tm_mon - 1, now.tm_mday, now.tm_hour, now.tm_min, now.tm_sec]


@family.function("current_datetime")
def current_datetime() -> Term:
    """`date_time(Year - 1900, Month - 1, Day, Hour, Minute, Second)`."""
    return Struct("date_time", _now())


@family.function("current_date")
def current_date() -> Term:
    """`date(Year - 1900, Month - 1, Day)`."""
    return Struct("date", _now()[:3])


@family.function("current_time")
def current_time() -> Term:
    """`time(Hour, Minute, Second)`."""
    return Struct("time", _now()[3:])


@family.function("current_day")
def current_day() -> Term:
    """The number of days since Sunday."""
    return (time.localtime().tm_wday + 1) % 7
