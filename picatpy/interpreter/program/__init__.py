"""Modules: finding and reading them, and linking their definitions when they are first needed."""
