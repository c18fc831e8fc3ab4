"""From constraints to primitives: linear forms, reification and shared subexpressions."""
