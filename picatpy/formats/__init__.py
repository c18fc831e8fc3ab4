"""FlatZinc and XCSP3: a reader, a table of constraints and a printer each. They post straight to the solver."""
