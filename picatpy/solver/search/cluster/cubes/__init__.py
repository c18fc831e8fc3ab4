"""Cube-and-conquer: the search space is cut into cubes, which the workers of a cluster close."""
