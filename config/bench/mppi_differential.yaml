# On top of mppi.yaml, for the Jackal of `sphere-nav bench mppi --drive differential`.
controller_server:
  ros__parameters:
    FollowPath:
      motion_model: DiffDrive
      vx_min: -0.3
      wz_max: 2.0
      az_max: 4.0
      batch_size: 2000
      vx_std: 0.7
      wz_std: 1.0
      CostCritic:
        consider_footprint: true
        cost_weight: 6.0
        trajectory_point_step: 1
      PathAlignCritic:
        cost_weight: 14.0

local_costmap:
  local_costmap:
    ros__parameters:
      footprint_padding: 0.03
      footprint: "[[0.254, 0.216], [-0.254, 0.216], [-0.254, -0.216], [0.254, -0.216]]"
