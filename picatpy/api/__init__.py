"""Picat programs from Python. `picatpy` itself exports the public names."""
