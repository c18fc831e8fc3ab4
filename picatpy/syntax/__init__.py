"""From text to syntax tree: a PLY lexer, a pass that settles what depends on context, and an LALR grammar."""
