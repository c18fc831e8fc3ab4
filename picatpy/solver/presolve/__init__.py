"""From a flat model to a smaller one, with a way back to its solutions. `rules.py` lists the rules."""
