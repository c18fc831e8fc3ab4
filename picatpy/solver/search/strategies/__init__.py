"""The ways to look for a solution or a bound. `configurations.py` says which run where."""
