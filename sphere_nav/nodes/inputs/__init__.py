"""The inputs that two or more nodes take, and whether each can be trusted."""
