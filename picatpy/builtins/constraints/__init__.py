"""The builtins of `sat`, `cp`, `mip` and `smt`. All four post to the one solver, `picatpy.solver`."""
