# A differential base with an outline, which sets every parameter that is new since release d32fa1c.
/**:
  ros__parameters:
    drive: differential
    footprint: "[[0.6, 0.2], [-0.2, 0.2], [-0.2, -0.2], [0.6, -0.2]]"
    max_speed: 0.8
    max_accel: 1.5
    max_reverse_speed: 0.15
    margin: 0.04
    robot_base_frame: base_footprint
    lifecycle_nodes: [velocity_smoother]
    filter_info_topics: [keepout_filter_info]
    max_slope: 0.2
    max_step: 0.04
    fixed_frames: [base_link base_footprint, map odom]
    world: doors
    sensor: lidar
    faults: noise,posts
