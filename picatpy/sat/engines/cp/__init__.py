"""The engine `cp`: the store, its propagators, and depth-first search. docs/search.md explains them."""
