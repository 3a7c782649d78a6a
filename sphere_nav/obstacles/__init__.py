"""The planner's one memory of obstacles."""
