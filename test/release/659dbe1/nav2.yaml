# A Nav2 parameter file with a block of ours, for `import-nav2` and nav2.launch.py.
controller_server:
  ros__parameters:
    odom_topic: odometry/filtered
    FollowPath:
      plugin: nav2_mppi_controller::MPPIController
      motion_model: DiffDrive
      vx_max: 0.45
      vx_min: -0.2
      wz_max: 1.2
local_costmap:
  local_costmap:
    ros__parameters:
      robot_base_frame: base_footprint
      footprint: "[[0.4, 0.3], [-0.4, 0.3], [-0.4, -0.3], [0.4, -0.3]]"
      rolling_window: true
      plugins: [obstacle_layer]
      obstacle_layer:
        plugin: nav2_costmap_2d::ObstacleLayer
        observation_sources: front
        front: {topic: /front/scan, data_type: LaserScan}
sphere_nav:
  ros__parameters:
    max_accel: 0.9
    latency: 0.15
