# 13 spheres, as in the paper. Its own layout is not published.
start: [3.6, -3.2, -1.9]
goal: [0.0, 0.0, 0.0]
workspace: {center: [0.0, 0.0, 0.0], radius: 6.0}
obstacles:
  - {center: [-1.12, 2.09, 1.39], radius: 1.58}
  - {center: [-2.18, -1.08, -0.82], radius: 1.58}
  - {center: [1.58, -2.8, 1.2], radius: 1.44}
  - {center: [1.58, -0.14, -1.6], radius: 1.36}
  - {center: [2.56, 2.97, 0.98], radius: 1.14}
  - {center: [-1.98, 2.4, -2.3], radius: 1.13}
  - {center: [-1.38, -1.11, 3.1], radius: 1.1}
  - {center: [-0.02, -3.23, -2.68], radius: 1.0}
  - {center: [-0.15, -0.24, -4.13], radius: 0.99}
  - {center: [1.82, 0.95, 2.79], radius: 0.9}
  - {center: [2.06, 2.94, -2.22], radius: 0.88}
  - {center: [3.01, 0.17, 0.88], radius: 0.7}
  - {center: [2.8, -2.55, -1.63], radius: 0.57}
