"""Dask. Nothing outside this folder imports it, and nothing imports this folder until a cluster is needed."""
