# A round base under ros2_control's diff_drive_controller (docs/drivers.md). The driver's facts were
# read in its source, and the real driver has not been run. Measure the numbers (docs/bringup.md).
/**:
  ros__parameters:
    drive: differential
    robot_radius: 0.25
    max_speed: 0.5
    max_accel: 0.5
    max_yaw_rate: 1.0
    max_yaw_accel: 2.0
    latency: 0.15
    margin: 0.05
    # A goal in odom keeps its place in the world, though the wheels drift.
    pin_goal: true
    clearance: 0.2
    enable_stamped_cmd_vel: true

# The driver ramps speed and turn apart. Its limits must be no lower than those above, and it must
# keep its timeout (0.5 s by default).
/**/diff_drive_controller:
  ros__parameters:
    cmd_vel_timeout: 0.5
