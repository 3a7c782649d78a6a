# A square with a dozen walkers, who never give way. None comes near the start or the goal.
start: [-6.0, 0.0]
goal: [6.0, 0.0]
obstacles:
  - {center: [-3.2, 1.6], radius: 0.55}
  - {center: [-4.7, -2.1], radius: 0.5}
  - {center: [-0.2, -1.9], radius: 0.6}
  - {center: [2.5, 1.7], radius: 0.6}
  - {center: [5.1, -2.0], radius: 0.45}
movers:
  # Across the robot's way.
  - {radius: 0.25, speed: 0.8, path: [[-2.0, -3.6], [-2.0, 3.6]]}
  - {radius: 0.25, speed: 0.5, path: [[1.2, 3.6], [1.2, -3.6]]}
  - {radius: 0.25, speed: 0.9, path: [[3.7, -3.6], [3.7, 3.6]]}
  - {radius: 0.25, speed: 0.7, path: [[0.6, 3.6], [-3.8, -3.6]]}
  - {radius: 0.25, speed: 0.6, path: [[3.1, -3.6], [-1.3, 3.6]]}
  # Head on, and then around the upper half.
  - {radius: 0.25, speed: 0.7, repeat: loop, path: [[4.4, 0.1], [-4.3, 0.1], [-4.3, 3.7], [4.4, 3.7]]}
  - {radius: 0.25, speed: 0.7, repeat: loop, path: [[-4.3, 3.7], [4.4, 3.7], [4.4, 0.1], [-4.3, 0.1]]}
  # Along the sides; the first two walk together.
  - {radius: 0.25, speed: 0.8, path: [[-6.0, -3.1], [6.0, -3.1]]}
  - {radius: 0.25, speed: 0.8, path: [[-6.0, -3.7], [6.0, -3.7]]}
  - {radius: 0.25, speed: 1.0, path: [[6.0, 2.9], [-6.0, 2.9]]}
  - {radius: 0.25, speed: 0.5, path: [[-5.8, 1.7], [-5.0, 3.6]]}
  - {radius: 0.25, speed: 0.6, path: [[6.0, 1.7], [5.0, 3.6]]}
