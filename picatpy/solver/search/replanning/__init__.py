"""A search that begins from a plan which the user has, or from what an earlier search has found."""
