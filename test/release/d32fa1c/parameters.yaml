# A drone with a depth camera, which sets every parameter that is new since release 88a73a3.
# It agrees with the file of that release, so that one set of nodes can take both.
/**:
  ros__parameters:
    robot_radius: 0.35
    max_speed: 1.5
    max_accel: 1.5
    latency: 0.25
    margin: 0.25
    dimension: 3
    cmd_vel_frame: world
    clearance: 0.8
    floor: -2.6
    ceiling: 1.0
    min_speed: 0.1
    min_yaw_rate: 0.05
    keep_sending: true
    enable_stamped_cmd_vel: true
    serve_navigate_to_pose: true
    longest_pause: 0.1
    transform_timeout: 3.0
    scan_topics: ['']
    cloud_topics: [cloud]
    cloud_fov: [1.5, 1.0]
    cloud_min_range: 0.25
    world: paper_3d
    sensor: depth
    faults: noise,specks
