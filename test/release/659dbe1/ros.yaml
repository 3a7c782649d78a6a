# The ROS interface of release 659dbe1, with defaults, on Jazzy with tf2 and nav2_msgs.
# `with_parameter_files` has what this release's parameter file adds.
# Never edit it to make a test pass.
demo: [--faults, --goal, --mode, --out, --params-file, --sensor, --start, --start-yaw, --world]
executables: [combined, controller, markers, obstacles, simulator, tf_relay]
launch:
  nav2: {bringup: bringup_launch.py, markers: 'false', params_file: '', rviz: 'false', simulator: 'false',
    start: '', world: ''}
  robot: {cloud: '', cmd_vel: cmd_vel, grid: '', markers: 'false', mode: '', mount: '', namespace: '',
    odom: odom, params_file: '', rviz: 'false', rviz_frame: '', scan: '', tf_topics: both, use_sim_time: ''}
  sim: {faults: '', goal: '', mode: '', namespace: '', params_file: '', rviz: 'true', sensor: map, start: '',
    start_yaw: '', tf_topics: both, world: congested}
nodes:
  controller:
    parameters:
      ceiling: 100000.0
      clearance: 0.0
      cmd_vel_frame: body
      dimension: 2
      drive: holonomic
      enable_stamped_cmd_vel: false
      failure_tolerance: 1.0
      floor: -100000.0
      footprint: ''
      gain: 1.0
      goal_tolerance: 0.1
      heading: goal
      keep_altitude: true
      keep_sending: false
      latency: 0.1
      lifecycle_nodes: ['']
      longest_pause: 0.25
      margin: 0.05
      max_accel: 1.0
      max_reverse_speed: 0.3
      max_speed: 1.0
      max_yaw_accel: 2.0
      max_yaw_rate: 1.0
      min_speed: 0.0
      min_yaw_rate: 0.0
      mode: guided
      obstacle_memory: 0.5
      obstacle_timeout: 1.0
      odom_timeout: 0.5
      progress_timeout: 10.0
      rate: 20.0
      robot_base_frame: ''
      robot_radius: 0.25
      serve_navigate_to_pose: false
      transform_timeout: 2.0
      use_goal_pose: true
      use_plan: true
      use_sim_time: false
      workspace_center: [0.0, 0.0, 0.0]
      workspace_radius: 0.0
      yaw_tolerance: 0.1
    publishes: {/diagnostics: diagnostic_msgs/msg/DiagnosticArray, causes: visualization_msgs/msg/MarkerArray,
      cmd_vel: geometry_msgs/msg/Twist, current_goal: geometry_msgs/msg/PoseStamped, destination: geometry_msgs/msg/PointStamped,
      giving_way_to: visualization_msgs/msg/MarkerArray, local_plan: nav_msgs/msg/Path, published_footprint: geometry_msgs/msg/PolygonStamped,
      route: nav_msgs/msg/Path, status: std_msgs/msg/String}
    serves: {cancel_goal: std_srvs/srv/Trigger, reset_sources: std_srvs/srv/Trigger}
    subscribes: {/tf: tf2_msgs/msg/TFMessage, /tf_static: tf2_msgs/msg/TFMessage, goal_pose: geometry_msgs/msg/PoseStamped,
      obstacles: visualization_msgs/msg/MarkerArray, odom: nav_msgs/msg/Odometry, plan: nav_msgs/msg/Path,
      seen: sensor_msgs/msg/PointCloud2, sensor_range: std_msgs/msg/Float32, speed_limit: nav2_msgs/msg/SpeedLimit,
      tf: tf2_msgs/msg/TFMessage, tf_static: tf2_msgs/msg/TFMessage}
  markers:
    parameters:
      ceiling: 100000.0
      clearance: 0.0
      dimension: 2
      drive: holonomic
      floor: -100000.0
      footprint: ''
      gain: 1.0
      goal_tolerance: 0.1
      heading: goal
      keep_altitude: true
      latency: 0.1
      margin: 0.05
      max_accel: 1.0
      max_reverse_speed: 0.3
      max_speed: 1.0
      max_yaw_accel: 2.0
      max_yaw_rate: 1.0
      min_speed: 0.0
      min_yaw_rate: 0.0
      mode: guided
      obstacle_memory: 0.5
      progress_timeout: 10.0
      robot_radius: 0.25
      use_sim_time: false
      workspace_center: [0.0, 0.0, 0.0]
      workspace_radius: 0.0
      yaw_tolerance: 0.1
    publishes: {markers: visualization_msgs/msg/MarkerArray, obstacle_markers: visualization_msgs/msg/MarkerArray,
      static_markers: visualization_msgs/msg/MarkerArray, tf: tf2_msgs/msg/TFMessage}
    serves: {}
    subscribes: {/tf: tf2_msgs/msg/TFMessage, /tf_static: tf2_msgs/msg/TFMessage, causes: visualization_msgs/msg/MarkerArray,
      current_goal: geometry_msgs/msg/PoseStamped, destination: geometry_msgs/msg/PointStamped, giving_way_to: visualization_msgs/msg/MarkerArray,
      goal_pose: geometry_msgs/msg/PoseStamped, obstacles: visualization_msgs/msg/MarkerArray, odom: nav_msgs/msg/Odometry,
      route: nav_msgs/msg/Path, status: std_msgs/msg/String, tf: tf2_msgs/msg/TFMessage, tf_static: tf2_msgs/msg/TFMessage}
  obstacles:
    parameters:
      cloud_fov: []
      cloud_min_range: 0.3
      cloud_range: 4.0
      cloud_topics: ['']
      cover_tolerance: 0.03
      dimension: 2
      filter_info_topics: ['']
      footprint: ''
      grid_topics: ['']
      lifecycle_nodes: ['']
      max_accel: 1.0
      max_height: 1.5
      max_slope: 0.15
      max_speed: 1.0
      max_spheres: 20000
      max_step: 0.05
      max_yaw_accel: 2.0
      max_yaw_rate: 1.0
      memory_radius: 10.0
      min_height: 0.1
      mounts: ['']
      occupied_threshold: 65
      robot_radius: 0.25
      scan_topics: [scan]
      sensor_timeout: 0.5
      unknown_is_blocked: true
      use_sim_time: false
    publishes: {/diagnostics: diagnostic_msgs/msg/DiagnosticArray, obstacles: visualization_msgs/msg/MarkerArray,
      seen: sensor_msgs/msg/PointCloud2, sensed_grid: nav_msgs/msg/OccupancyGrid, sensor_range: std_msgs/msg/Float32}
    serves: {clear_obstacles: std_srvs/srv/Trigger}
    subscribes: {/tf: tf2_msgs/msg/TFMessage, /tf_static: tf2_msgs/msg/TFMessage, odom: nav_msgs/msg/Odometry,
      scan: sensor_msgs/msg/LaserScan, tf: tf2_msgs/msg/TFMessage, tf_static: tf2_msgs/msg/TFMessage}
  simulator:
    parameters:
      base_accel: 0.0
      base_delay: 0.05
      cmd_vel_frame: body
      drive: holonomic
      enable_stamped_cmd_vel: false
      faults: ''
      fixed_frames: ['']
      footprint: ''
      goal: []
      max_accel: 1.0
      max_yaw_accel: 2.0
      pose_noise: 0.0
      robot_radius: 0.25
      sensor: map
      start: []
      start_yaw: 0.0
      use_sim_time: false
      world: congested
    publishes: {/tf: tf2_msgs/msg/TFMessage, goal_pose: geometry_msgs/msg/PoseStamped, obstacles: visualization_msgs/msg/MarkerArray,
      odom: nav_msgs/msg/Odometry}
    serves: {}
    subscribes: {clicked_goal: geometry_msgs/msg/PoseStamped, cmd_vel: geometry_msgs/msg/Twist}
  tf_relay:
    parameters: {use_sim_time: false}
    publishes: {tf_relay/tf: tf2_msgs/msg/TFMessage, tf_relay/tf_static: tf2_msgs/msg/TFMessage}
    serves: {}
    subscribes: {/tf: tf2_msgs/msg/TFMessage, /tf_static: tf2_msgs/msg/TFMessage, tf: tf2_msgs/msg/TFMessage,
      tf_static: tf2_msgs/msg/TFMessage}
with_parameter_files:
  controller:
    publishes: {base_cmd_vel: geometry_msgs/msg/Twist}
    serves: {}
    subscribes: {}
  controller_actions:
    publishes: {follow_path/_action/feedback: nav2_msgs/action/FollowPath_FeedbackMessage, follow_path/_action/status: action_msgs/msg/GoalStatusArray}
    serves: {follow_path/_action/cancel_goal: action_msgs/srv/CancelGoal, follow_path/_action/get_result: nav2_msgs/action/FollowPath_GetResult,
      follow_path/_action/send_goal: nav2_msgs/action/FollowPath_SendGoal, local_costmap/clear_around_local_costmap: nav2_msgs/srv/ClearCostmapAroundRobot,
      local_costmap/clear_around_pose_local_costmap: nav2_msgs/srv/ClearCostmapAroundPose, local_costmap/clear_entirely_local_costmap: nav2_msgs/srv/ClearEntireCostmap,
      local_costmap/clear_except_local_costmap: nav2_msgs/srv/ClearCostmapExceptRegion}
    subscribes: {navigate_through_poses/_action/status: action_msgs/msg/GoalStatusArray, navigate_to_pose/_action/status: action_msgs/msg/GoalStatusArray,
      velocity_smoother/transition_event: lifecycle_msgs/msg/TransitionEvent}
  obstacles:
    publishes: {}
    serves: {}
    subscribes: {keepout_filter_info: nav2_msgs/msg/CostmapFilterInfo, velocity_smoother/transition_event: lifecycle_msgs/msg/TransitionEvent}
  simulator:
    publishes: {/tf_static: tf2_msgs/msg/TFMessage, scan: sensor_msgs/msg/LaserScan, world: visualization_msgs/msg/MarkerArray}
    serves: {}
    subscribes: {}
