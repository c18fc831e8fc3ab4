"""The tree-walking interpreter.

A rule goes from syntax tree to `Code` (`resolve.py`), and from `Code` to closures (`compiler.py`). Code that cannot
leave a choice point runs as plain calls; the rest runs as steps on the machine's choice-point stack.
"""
