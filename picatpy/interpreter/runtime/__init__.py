"""What a running program stands on: the machine, procedures, indexes, tables and limits."""
