# The ROS interface of release 88a73a3, with defaults. Never edit it to make a test pass.
nodes:
  controller:
    parameters:
      cmd_vel_frame: body
      dimension: 2
      failure_tolerance: 1.0
      gain: 1.0
      goal_tolerance: 0.1
      heading: goal
      keep_altitude: true
      latency: 0.1
      margin: 0.05
      max_accel: 1.0
      max_speed: 1.0
      max_yaw_accel: 2.0
      max_yaw_rate: 1.0
      mode: guided
      obstacle_memory: 0.5
      obstacle_timeout: 1.0
      odom_timeout: 0.5
      progress_timeout: 10.0
      rate: 20.0
      robot_radius: 0.25
      serve_navigate_to_pose: false
      use_goal_pose: true
      use_plan: true
      use_sim_time: false
      workspace_center: [0.0, 0.0, 0.0]
      workspace_radius: 0.0
      yaw_tolerance: 0.1
    publishes: {/diagnostics: diagnostic_msgs/msg/DiagnosticArray, cmd_vel: geometry_msgs/msg/Twist, current_goal: geometry_msgs/msg/PoseStamped,
      destination: geometry_msgs/msg/PointStamped, local_plan: nav_msgs/msg/Path, route: nav_msgs/msg/Path,
      status: std_msgs/msg/String}
    serves: {cancel_goal: std_srvs/srv/Trigger, reset_sources: std_srvs/srv/Trigger}
    subscribes: {goal_pose: geometry_msgs/msg/PoseStamped, obstacles: visualization_msgs/msg/MarkerArray,
      odom: nav_msgs/msg/Odometry, plan: nav_msgs/msg/Path, sensor_range: std_msgs/msg/Float32}
  markers:
    parameters:
      dimension: 2
      gain: 1.0
      goal_tolerance: 0.1
      heading: goal
      keep_altitude: true
      latency: 0.1
      margin: 0.05
      max_accel: 1.0
      max_speed: 1.0
      max_yaw_accel: 2.0
      max_yaw_rate: 1.0
      mode: guided
      obstacle_memory: 0.5
      progress_timeout: 10.0
      robot_radius: 0.25
      use_sim_time: false
      workspace_center: [0.0, 0.0, 0.0]
      workspace_radius: 0.0
      yaw_tolerance: 0.1
    publishes: {markers: visualization_msgs/msg/MarkerArray, static_markers: visualization_msgs/msg/MarkerArray}
    serves: {}
    subscribes: {current_goal: geometry_msgs/msg/PoseStamped, destination: geometry_msgs/msg/PointStamped,
      goal_pose: geometry_msgs/msg/PoseStamped, obstacles: visualization_msgs/msg/MarkerArray, odom: nav_msgs/msg/Odometry,
      route: nav_msgs/msg/Path}
  obstacles:
    parameters:
      cloud_range: 4.0
      cloud_topics: ['']
      cover_tolerance: 0.03
      dimension: 2
      grid_topics: ['']
      max_height: 1.5
      max_spheres: 20000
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
      sensor_range: std_msgs/msg/Float32}
    serves: {clear_obstacles: std_srvs/srv/Trigger}
    subscribes: {odom: nav_msgs/msg/Odometry, scan: sensor_msgs/msg/LaserScan}
  simulator:
    parameters:
      base_accel: 0.0
      base_delay: 0.05
      cmd_vel_frame: body
      goal: []
      max_accel: 1.0
      pose_noise: 0.0
      robot_radius: 0.25
      sensor: map
      start: []
      start_yaw: 0.0
      use_sim_time: false
      world: congested
    publishes: {goal_pose: geometry_msgs/msg/PoseStamped, obstacles: visualization_msgs/msg/MarkerArray,
      odom: nav_msgs/msg/Odometry}
    serves: {}
    subscribes: {cmd_vel: geometry_msgs/msg/Twist}

launch:
  robot: {scan: '', cloud: '', grid: '', mount: '', odom: odom, cmd_vel: cmd_vel, markers: 'false',
    rviz: 'false', use_sim_time: '', mode: '', params_file: '', namespace: ''}
  sim: {world: congested, start: '', goal: '', sensor: map, rviz: 'true', mode: '', params_file: '',
    namespace: ''}
demo: [--world, --start, --goal, --mode, --sensor, --out]
