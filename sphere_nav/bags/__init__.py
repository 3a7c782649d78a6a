"""Recorded drives: measuring a robot from one, and what the planner would have done in it."""
