"""The controller node, and what only it uses."""
