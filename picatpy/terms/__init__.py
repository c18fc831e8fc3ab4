"""Picat's data: terms, unification with a trail, ordering, copying and printing."""
