# 13 discs, as in the paper. Its own layout is not published.
start: [-5.5, 3.0]
goal: [0.0, 0.0]
workspace: {center: [0.0, 0.0], radius: 7.0}
obstacles:
  - {center: [-2.39, -2.42], radius: 1.25}
  - {center: [-4.25, 0.31], radius: 1.25}
  - {center: [-0.35, 4.22], radius: 1.15}
  - {center: [2.22, 2.13], radius: 1.08}
  - {center: [2.91, -0.73], radius: 0.91}
  - {center: [1.43, -4.49], radius: 0.9}
  - {center: [0.58, -2.04], radius: 0.87}
  - {center: [4.71, 1.42], radius: 0.8}
  - {center: [-1.37, 1.42], radius: 0.78}
  - {center: [4.5, -3.29], radius: 0.72}
  - {center: [5.19, -1.19], radius: 0.7}
  - {center: [-3.45, 4.51], radius: 0.56}
  - {center: [-4.58, 3.08], radius: 0.46}
