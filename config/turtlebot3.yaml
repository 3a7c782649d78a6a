# A TurtleBot 3 Waffle. The size and the limits were read from its maker's files, and have been run in
# simulation only. Latency is a guess: measure your own (docs/bringup.md).
# For a Burger: robot_radius 0.1, max_speed 0.22, max_reverse_speed 0.22 and max_yaw_rate 2.84.
/**:
  ros__parameters:
    drive: differential
    robot_radius: 0.22
    max_speed: 0.26
    max_reverse_speed: 0.26
    # Nav2 allows it 2.5 and 3.2, but its model in Gazebo reaches only these.
    max_accel: 1.0
    max_yaw_rate: 1.82
    max_yaw_accel: 2.0
    latency: 0.15
    margin: 0.05
    # A goal in odom keeps its place in the world, though the wheels drift.
    pin_goal: true
    # On Humble, and in Nav2's simulation on Jazzy, the base takes Twist: make this false.
    enable_stamped_cmd_vel: true
