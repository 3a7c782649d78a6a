# sphere_nav in `sphere-nav bench mppi`: the facts of the robot, and otherwise the defaults.
/**:
  ros__parameters:
    robot_radius: 0.27
    margin: 0.04
    max_speed: 2.0
    max_accel: 2.0
    latency: 0.1
    max_yaw_rate: 1.9
    max_yaw_accel: 3.5
    goal_tolerance: 0.25
    yaw_tolerance: 3.14
    use_goal_pose: false
    use_plan: false
