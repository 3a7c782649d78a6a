# A corner of a square, with a mover of each kind.
start: [-3.0, 0.0]
goal: [3.0, 0.0]
workspace: {center: [0.0, 0.0], radius: 6.0}
obstacles:
  - {center: [-1.0, 1.6], radius: 0.5}
movers:
  - {radius: 0.25, speed: 0.8, path: [[0, -2.8], [0, 2]]}
  - {radius: 0.3, speed: 0.5, path: [[1, 2], [3, 2], [3, 3.5]], repeat: loop}
  - {radius: 0.35, speed: 1, path: [[1, -3], [3, -3]], repeat: once}
  - {radius: 0.4, speed: 1, path: [[-3, -2], [-3, -4]], repeat: back_and_forth}
  - {radius: 0.2, speed: 0, path: [[-2, 3], [2, 3]]}
