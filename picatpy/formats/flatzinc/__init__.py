"""FlatZinc, which is what MiniZinc gives a solver. `mznlib/` tells MiniZinc which constraints to leave whole."""
