"""From integers and primitive constraints to clauses."""
