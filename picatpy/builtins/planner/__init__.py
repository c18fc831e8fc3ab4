"""The planner's searches over a table of states. `stdlib/planner.pi` builds the rest on them."""
