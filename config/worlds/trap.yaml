# A cup between the robot and its goal: reactive mode ends in it, guided mode goes around.
start: [-5.0, 0.3]
goal: [5.0, 0.0]
workspace: {center: [0.0, 0.0], radius: 7.0}
obstacles:
  - {center: [-0.93, -1.99], radius: 0.35}
  - {center: [-0.41, -2.16], radius: 0.35}
  - {center: [0.14, -2.2], radius: 0.35}
  - {center: [0.68, -2.09], radius: 0.35}
  - {center: [1.18, -1.86], radius: 0.35}
  - {center: [1.61, -1.5], radius: 0.35}
  - {center: [1.93, -1.06], radius: 0.35}
  - {center: [2.13, -0.55], radius: 0.35}
  - {center: [2.2, 0.0], radius: 0.35}
  - {center: [2.13, 0.55], radius: 0.35}
  - {center: [1.93, 1.06], radius: 0.35}
  - {center: [1.61, 1.5], radius: 0.35}
  - {center: [1.18, 1.86], radius: 0.35}
  - {center: [0.68, 2.09], radius: 0.35}
  - {center: [0.14, 2.2], radius: 0.35}
  - {center: [-0.41, 2.16], radius: 0.35}
  - {center: [-0.93, 1.99], radius: 0.35}
