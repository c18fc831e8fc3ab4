"""The ways of reasoning. `base.py` is their one interface, and no engine imports another."""
