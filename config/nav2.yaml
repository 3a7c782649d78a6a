# For a Nav2 stack in which sphere_nav stands in for controller_server (docs/nav2.md).
# Give this file to robot.launch.py, and merge the blocks after the first into Nav2's own file.
/**:
  ros__parameters:
    robot_radius: 0.33
    max_speed: 0.5
    max_accel: 0.5
    # The base's own delay, plus a period of the smoother.
    latency: 0.2
    margin: 0.05
    clearance: 0.2
    max_yaw_rate: 0.8
    goal_tolerance: 0.25
    yaw_tolerance: 0.25
    # Under Nav2 these topics belong to bt_navigator and planner_server.
    use_goal_pose: false
    use_plan: false
    # The names that Nav2's examples give the keep-out filter's info.
    filter_info_topics: [costmap_filter_info, keepout_costmap_filter_info]

# In ms. The defaults of 20 are too short for Nav2's own servers on a busy computer.
bt_navigator:
  ros__parameters:
    default_server_timeout: 1000
    default_cancel_timeout: 1000

# With a tolerance, the plan to a blocked goal ends somewhere else, and reaching that is a success.
planner_server:
  ros__parameters:
    GridBased:
      tolerance: 0.0

global_costmap:
  global_costmap:
    ros__parameters:
      robot_radius: 0.33

# The defaults allow no sideways speed. Any limit that acts bends the direction, so all are set
# well above the controller's own.
velocity_smoother:
  ros__parameters:
    scale_velocities: true
    max_velocity: [1.0, 1.0, 2.0]
    min_velocity: [-1.0, -1.0, -2.0]
    max_accel: [2.5, 2.5, 5.0]
    max_decel: [-2.5, -2.5, -5.0]
    deadband_velocity: [0.0, 0.0, 0.0]

# There is no local costmap, so its readers get the global one. These names are Jazzy's and later.
behavior_server:
  ros__parameters:
    local_costmap_topic: global_costmap/costmap_raw
    local_footprint_topic: global_costmap/published_footprint
    local_frame: map

collision_monitor:
  ros__parameters:
    FootprintApproach:
      footprint_topic: global_costmap/published_footprint

amcl:
  ros__parameters:
    robot_model_type: nav2_amcl::OmniMotionModel
