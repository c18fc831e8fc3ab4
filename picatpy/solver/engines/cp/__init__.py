"""The engine `cp`: depth-first search with restarts, on a store of its own."""
