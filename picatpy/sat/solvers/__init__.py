"""What runs the clauses: the solvers of python-sat, outside commands, and the processes that hold them."""
