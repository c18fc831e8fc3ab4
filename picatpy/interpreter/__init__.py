"""Runs Picat programs. Each folder is a stage, and imports only those below it in this list:

- `program`: modules, loading and linking;
- `resolve`: from a rule's syntax tree to its executable tree;
- `nodes`: the classes of that tree;
- `runtime`: the machine that they run on.
"""
