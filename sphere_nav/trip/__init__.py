"""One goal: its states, its end and its progress."""
