"""The hot loops, which are compiled. They know only the numbers of a `Fleet`."""
