"""The solver, which imports nothing else of picatpy. `picatpy.sat` has its public names."""
