"""The controller and the obstacles node in one process, for a robot on lidars."""
