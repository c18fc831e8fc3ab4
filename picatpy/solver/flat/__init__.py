"""The flat model, which has few kinds of constraint, and the one walker that makes it from expressions."""
