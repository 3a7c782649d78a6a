world: {height: 12, width: 12, step_time: 0.05, collision_mode: stop}

robot:
  kinematics: {name: omni}
  shape: {name: circle, radius: 0.25}
  state: [1.5, 1.5, 0.8]
  goal: [10.5, 10.5, 0]
  goal_threshold: 0.01
  vel_min: [-1, -1]
  vel_max: [1, 1]
  acce: [1, 1]
  sensors:
    - {name: lidar2d, range_min: 0.05, range_max: 6, angle_range: 6.28, number: 360}

obstacle:
  - {shape: {name: rectangle, length: 4, width: 0.4}, state: [5, 6.5, 0]}
  - {shape: {name: rectangle, length: 0.4, width: 3}, state: [6.8, 5, 0]}
  - {shape: {name: circle, radius: 0.6}, state: [3, 3.2, 0]}
  - {shape: {name: circle, radius: 0.8}, state: [9, 8, 0]}
