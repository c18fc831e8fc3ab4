"""The ways to look for a solution or a bound. `scheduler.py` shares the time among them."""
