# A Clearpath Jackal. The footprint and the limits were read from its maker's files, and have been
# run in simulation only. Latency is a guess: measure your own (docs/bringup.md).
/**:
  ros__parameters:
    drive: differential
    footprint: "[[0.254, 0.216], [-0.254, 0.216], [-0.254, -0.216], [0.254, -0.216]]"
    max_speed: 2.0
    max_accel: 2.0
    # The driver allows 4 rad/s, which is more than is wise near people.
    max_yaw_rate: 2.0
    max_yaw_accel: 4.0
    latency: 0.1
    margin: 0.04
    # A goal in odom keeps its place in the world, though the wheels drift.
    pin_goal: true
    # On Humble, the base takes Twist: make this false.
    enable_stamped_cmd_vel: true
