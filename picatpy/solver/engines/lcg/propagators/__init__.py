"""One propagator a file. Each can give the reason for every bound that it sets."""
