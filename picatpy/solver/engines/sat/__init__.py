"""The engine `sat`: the whole problem as clauses. It is the Picat-SAT compiler; see docs/encodings.md."""
