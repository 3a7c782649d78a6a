"""The markers node, and what only it uses."""
