# A funnel whose neck is too narrow for the robot: reactive mode ends in it, guided mode goes around.
start: [-5.0, 0.3]
goal: [5.0, 0.0]
workspace: {center: [0.0, 0.0], radius: 7.0}
obstacles:
  - {center: [2.0, 1.1], radius: 0.9}
  - {center: [2.0, -1.1], radius: 0.9}
  - {center: [0.6, 2.0], radius: 0.8}
  - {center: [0.6, -2.0], radius: 0.8}
  - {center: [-0.8, 2.5], radius: 0.7}
  - {center: [-0.8, -2.5], radius: 0.7}
