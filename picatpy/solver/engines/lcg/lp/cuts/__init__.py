"""Rows that every solution meets, and that the LP's point does not. They are derived in integers."""
