"""The side of the LP that the search meets at each node. It is compiled, and knows nothing of HiGHS."""
