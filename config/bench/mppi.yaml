# Nav2's controller_server with MPPI in `sphere-nav bench mppi`, for Nav2 1.3 (Jazzy).
# docs/benchmarks.md says how these values were chosen. What is not set has Nav2's default.
controller_server:
  ros__parameters:
    controller_frequency: 20.0
    failure_tolerance: 1.0
    # There is no lifecycle manager to bond with.
    bond_heartbeat_period: 0.0
    goal_checker_plugins: [goal_checker]
    goal_checker:
      plugin: nav2_controller::SimpleGoalChecker
      xy_goal_tolerance: 0.25
      yaw_goal_tolerance: 3.15
    controller_plugins: [FollowPath]
    FollowPath:
      plugin: nav2_mppi_controller::MPPIController
      motion_model: Omni
      # The robot's whole limit on each axis. The benchmark caps the norms.
      vx_max: 2.0
      vx_min: -2.0
      vy_max: 2.0
      wz_max: 1.9
      ax_max: 2.0
      ax_min: -2.0
      ay_max: 2.0
      ay_min: -2.0
      az_max: 3.5
      # Starting each rollout from the odometry's speed, which lags the commands, is slower.
      open_loop: true
      time_steps: 40
      model_dt: 0.05
      batch_size: 1000
      prune_distance: 4.0
      # With the default of 0.2 it stays near 0.7 m/s.
      vx_std: 0.5
      vy_std: 0.4
      wz_std: 0.4
      regenerate_noises: false
      visualize: false
      critics: [CostCritic, GoalCritic, PathAlignCritic, PathFollowCritic, PathAngleCritic]
      CostCritic:
        cost_weight: 3.81
        near_goal_distance: 1.0
      GoalCritic:
        cost_weight: 10.0
        threshold_to_consider: 2.5
      PathAlignCritic:
        cost_weight: 30.0
        max_path_occupancy_ratio: 0.3
        offset_from_furthest: 10
      PathFollowCritic:
        cost_weight: 7.0
        offset_from_furthest: 5
        threshold_to_consider: 2.5
      PathAngleCritic:
        cost_weight: 2.0
        max_angle_to_furthest: 1.0

local_costmap:
  local_costmap:
    ros__parameters:
      global_frame: odom
      robot_base_frame: base_link
      robot_radius: 0.27
      footprint_padding: 0.01
      update_frequency: 5.0
      publish_frequency: 0.0
      # It holds a whole rollout at the top speed.
      rolling_window: true
      width: 9
      height: 9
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
          obstacle_max_range: 4.5
          raytrace_max_range: 5.0
      inflation_layer:
        plugin: nav2_costmap_2d::InflationLayer
        inflation_radius: 0.55
        cost_scaling_factor: 3.0
