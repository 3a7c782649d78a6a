# On top of mppi.yaml: fewer and shorter rollouts, which cost less and take bends faster.
controller_server:
  ros__parameters:
    FollowPath:
      time_steps: 30
      batch_size: 400
      prune_distance: 3.5
      # So that braking and swerving together stay near what the base can do.
      ax_min: -1.6
      ay_max: 1.4
      ay_min: -1.4
      CostCritic:
        cost_weight: 6.0
      PathFollowCritic:
        cost_weight: 10.0

local_costmap:
  local_costmap:
    ros__parameters:
      footprint_padding: 0.03
      width: 7
      height: 7
