# A large rectangular mecanum base, of the size of a Clearpath Ridgeback and within its stated limits.
# It has been run in simulation only, and latency is a guess: measure your own (docs/bringup.md).
/**:
  ros__parameters:
    footprint: "[[0.48, 0.397], [-0.48, 0.397], [-0.48, -0.397], [0.48, -0.397]]"
    max_speed: 1.1
    max_accel: 1.0
    latency: 0.1
    margin: 0.04
    # A goal in odom keeps its place in the world, though the wheels drift.
    pin_goal: true
    max_yaw_rate: 1.0
    max_yaw_accel: 2.0
    # On Humble, the base takes Twist: make this false.
    enable_stamped_cmd_vel: true
