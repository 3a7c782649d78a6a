"""The files and the odometry of a simulation in Gazebo."""
