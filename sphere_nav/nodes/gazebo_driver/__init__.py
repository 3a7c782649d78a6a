"""The node that is to a robot in Gazebo what its driver is to a real one."""
