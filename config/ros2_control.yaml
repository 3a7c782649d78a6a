# mecanum.yaml, for a base under ros2_control's mecanum_drive_controller (docs/drivers.md).
# Measure the first four values on your robot (docs/bringup.md).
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
    enable_stamped_cmd_vel: true

# The driver needs this among its own parameters. With its default of 0, it obeys each command for
# only one of its cycles.
/**/mecanum_drive_controller:
  ros__parameters:
    reference_timeout: 0.5
