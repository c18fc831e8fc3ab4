"""More than one core: worker processes on this machine, and cubes on a cluster."""
