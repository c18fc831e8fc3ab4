"""From syntax tree to executable tree: scopes, determinism, and the choice of node."""
