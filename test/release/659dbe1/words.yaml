# Names and texts that the docs of release 659dbe1 add. Never edit it to make a test pass.
worlds: [doors]
parameter_files: [diff_drive_controller, jackal, ridgeback, turtlebot4]
faults:
  lidar: [posts]
imported:  # what `import-nav2` makes of nav2.yaml
  drive: differential
  footprint: "[[0.4, 0.3], [-0.4, 0.3], [-0.4, -0.3], [0.4, -0.3]]"
  robot_base_frame: base_footprint
  max_speed: 0.45
  max_reverse_speed: 0.2
  max_yaw_rate: 1.2
  max_accel: 0.9
  latency: 0.15
  scan_topics: [/front/scan]
