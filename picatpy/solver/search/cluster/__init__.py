"""A search on a cluster: cubes, and Dask to carry them."""
