"""Models of a base and a lidar, and runs faster than real time."""
