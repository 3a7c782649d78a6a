# A mecanum or omni-wheel base with a planar lidar. Measure the first four values on your robot
# (docs/bringup.md); these are a cautious guess for one of 0.5 × 0.4 m.
/**:
  ros__parameters:
    robot_radius: 0.33
    max_speed: 0.5
    max_accel: 0.5
    latency: 0.15
    margin: 0.05
    # A goal in odom keeps its place in the world, though the wheels drift.
    pin_goal: true
    clearance: 0.2
    # Where the lidar has a blind sector, the robot turns to look by itself, unless this is hold.
    heading: goal
    max_yaw_rate: 0.8
