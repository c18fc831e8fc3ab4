"""What runs the clauses: the solvers of python-sat, and outside commands."""
