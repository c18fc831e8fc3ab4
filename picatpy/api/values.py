"""Pickles name this module as the home of these classes."""

from picatpy.terms.python_values import Atom, Struct

__all__ = ["Atom", "Struct"]
