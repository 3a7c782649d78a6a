# A TurtleBot 4. The size and the limits were read from its maker's files, and have been run in
# simulation only. Latency is a guess: measure your own (docs/bringup.md).
/**:
  ros__parameters:
    drive: differential
    robot_radius: 0.189
    max_speed: 0.306
    max_accel: 0.9
    # Those two limits hold for each wheel, so speed and turn share them.
    wheel_separation: 0.233
    max_yaw_rate: 1.9
    max_yaw_accel: 7.7
    # The base refuses to back more than a little.
    max_reverse_speed: 0.0
    latency: 0.15
    margin: 0.05
    # A real one's lidar may need scan_delay and scan_reversed: run sphere-nav calibrate.
    # A goal in odom keeps its place in the world, though the wheels drift.
    pin_goal: true
    # On Humble, the base takes Twist: make this false.
    enable_stamped_cmd_vel: true
