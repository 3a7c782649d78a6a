# A multirotor that takes velocity setpoints in the odometry's frame (z up), with a depth camera.
# Measure the first four values on your drone (docs/bringup.md).
/**:
  ros__parameters:
    robot_radius: 0.35
    max_speed: 1.5
    max_accel: 1.5
    latency: 0.25
    margin: 0.25
    clearance: 0.5
    dimension: 3
    cmd_vel_frame: world
    # An autopilot takes silence for a lost link, so a hovering drone is sent setpoints.
    keep_sending: true
    heading: travel
    goal_tolerance: 0.3
    rate: 30.0
    # Heights in the odometry's frame, for a room in which it starts on the floor. The body keeps
    # the margin from both. Outdoors, raise the ceiling to the height that you may fly at.
    floor: 0.0
    ceiling: 3.0
    # The camera cannot see above the drone, so it takes off at a creep. If you keep this far around
    # the start clear, say so (docs/safety.md).
    # start_clear_radius: 2.5
    # From the camera's data sheet; these are for one of 86° × 57°. Err toward a narrower view.
    cloud_fov: [1.5, 1.0]
    cloud_min_range: 0.3
    # A surface in 3D takes many spheres: halving the tolerance makes four times as many.
    cover_tolerance: 0.2
    memory_radius: 6.0
    max_spheres: 5000
