"""One constraint a file. The docstring of `kernel.Propagator` is the checklist for a new one."""
