"""Local search: it changes one or two variables at a time, until no constraint is violated."""
