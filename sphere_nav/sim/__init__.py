"""Models of a base, a lidar and a depth camera, and runs faster than real time."""
