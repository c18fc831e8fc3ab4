"""The loops of that search, on plain numbers. They are compiled."""
