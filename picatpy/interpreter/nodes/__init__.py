"""The executable tree: one class a construct, one file a family."""
