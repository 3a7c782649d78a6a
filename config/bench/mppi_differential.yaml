# On top of mppi.yaml, for the Jackal of `sphere-nav bench mppi --drive differential`.
controller_server:
  ros__parameters:
    FollowPath:
      motion_model: DiffDrive
      vx_min: -0.3
      wz_max: 2.0
      az_max: 4.0
      wz_std: 0.6
      CostCritic:
        consider_footprint: true

local_costmap:
  local_costmap:
    ros__parameters:
      footprint: "[[0.254, 0.216], [-0.254, 0.216], [-0.254, -0.216], [0.254, -0.216]]"
