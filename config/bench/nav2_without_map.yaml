# On top of mppi.yaml and mppi_differential.yaml: the rest of Nav2 for `sphere-nav bench gazebo`, where
# it has no map. As in the BARN challenge's baseline, NavFn plans in odom through what is unknown.
lifecycle_manager:
  ros__parameters:
    autostart: true
    bond_timeout: 0.0
    node_names: [controller_server, planner_server, behavior_server, bt_navigator]

bt_navigator:
  ros__parameters:
    bond_heartbeat_period: 0.0
    global_frame: odom
    robot_base_frame: base_link
    default_server_timeout: 1000
    wait_for_service_timeout: 10000

planner_server:
  ros__parameters:
    bond_heartbeat_period: 0.0
    planner_plugins: [GridBased]
    GridBased:
      plugin: nav2_navfn_planner::NavfnPlanner
      tolerance: 0.5
      allow_unknown: true

behavior_server:
  ros__parameters:
    bond_heartbeat_period: 0.0
    global_frame: odom
    local_frame: odom
    robot_base_frame: base_link

# The recoveries read the local costmap from its topic.
local_costmap:
  local_costmap:
    ros__parameters:
      publish_frequency: 2.0

global_costmap:
  global_costmap:
    ros__parameters:
      global_frame: odom
      robot_base_frame: base_link
      # NavFn plans for the inscribed circle, so it is given one in which the Jackal can steer.
      robot_radius: 0.3
      update_frequency: 5.0
      publish_frequency: 0.0
      rolling_window: true
      width: 26
      height: 26
      resolution: 0.05
      plugins: [obstacle_layer, inflation_layer]
      obstacle_layer:
        plugin: nav2_costmap_2d::ObstacleLayer
        observation_sources: scan
        scan:
          topic: /scan
          data_type: LaserScan
          marking: true
          clearing: true
          max_obstacle_height: 2.0
          obstacle_max_range: 8.0
          raytrace_max_range: 9.0
      inflation_layer:
        plugin: nav2_costmap_2d::InflationLayer
        inflation_radius: 0.8
        cost_scaling_factor: 4.0
