"""Search: one answer, all of them, the best, or the reason why there is none."""

from picatpy.sat.search.answers import Answer, Search
from picatpy.sat.search.heuristic import Branching, Heuristic
from picatpy.sat.search.monitor import Monitor

__all__ = ["Answer", "Branching", "Heuristic", "Monitor", "Search"]
