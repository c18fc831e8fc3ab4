"""Medium models, each made from a seed around a known solution, by which the solver's verdicts are judged.

python -m tests.support.planted FIRST_SEED COUNT

Only the public `picatpy.sat` is used, so this also runs against an installed release.
"""
