"""Why a model has no solution, and what to drop so that it has one. Constraints count by groups, such as labels."""

from picatpy.solver.search.explaining.conflicts import Conflict, minimal_conflict
from picatpy.solver.search.explaining.dropping import Repair, fewest_to_drop
from picatpy.solver.search.explaining.groups import Groups
from picatpy.solver.search.explaining.oracle import UNDECIDED, Oracle

__all__ = ["UNDECIDED", "Conflict", "Groups", "Oracle", "Repair", "fewest_to_drop", "minimal_conflict"]
