"""The loops of those searches, on plain numbers. They are compiled."""
