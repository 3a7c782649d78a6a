"""One goal: where the trip ends, whether it is getting there, and what to try if it is not."""
