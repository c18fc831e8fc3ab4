"""The linear relaxation (LP) as a propagator. HiGHS solves it, and all that follows is derived again in integers."""
