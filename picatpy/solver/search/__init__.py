"""What can be asked: one answer, all of them, the best, or the reason why there is none."""

from picatpy.solver.search.answers import Answer, Search

__all__ = ["Answer", "Search"]
