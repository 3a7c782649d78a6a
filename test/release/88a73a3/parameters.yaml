# A multirotor that takes velocity setpoints in the odometry's frame (z up), with a depth camera.
# Measure the first four values on your drone (docs/bringup.md).
/**:
  ros__parameters:
    robot_radius: 0.35
    max_speed: 1.5
    max_accel: 1.5
    latency: 0.25
    margin: 0.25
    dimension: 3
    cmd_vel_frame: world
    heading: travel
    goal_tolerance: 0.3
    rate: 30.0
    # A surface in 3D takes many spheres: halving the tolerance makes four times as many.
    cover_tolerance: 0.2
    memory_radius: 6.0
    max_spheres: 5000
