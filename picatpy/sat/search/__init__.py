"""Search: one answer, all of them, the best, or the reason why there is none."""

from picatpy.sat.search.answers import Answer, Search
from picatpy.sat.search.monitor import Monitor
from picatpy.sat.search.strategy import Branching, Strategy

__all__ = ["Answer", "Branching", "Monitor", "Search", "Strategy"]
