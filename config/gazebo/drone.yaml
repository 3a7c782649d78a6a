# The quadcopter of drone.sdf. config/drone.yaml explains the values.
/**:
  ros__parameters:
    robot_radius: 0.2
    max_speed: 1.5
    max_accel: 1.5
    latency: 0.4
    margin: 0.1
    clearance: 0.3
    dimension: 3
    keep_sending: true
    heading: travel
    max_yaw_rate: 1.5
    max_yaw_accel: 3.0
    goal_tolerance: 0.2
    floor: 0.0
    ceiling: 2.5
    cloud_fov: [1.5, 1.0]
    cloud_min_range: 0.2
    cover_tolerance: 0.1
    memory_radius: 6.0
    max_spheres: 5000
