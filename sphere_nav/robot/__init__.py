"""The robot as the planner knows it: its shape, its wheels, and the commands on their way to it."""
