"""The obstacles node, and what only it uses."""
