"""A problem as expressions, for the engines that compile those: the SAT compiler and propagation."""
