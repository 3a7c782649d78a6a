# A fenced room with one gap, of 0.7 m, which the outline in parameters.yaml fits and its disc does not.
start: [-2.6, 0.0]
goal: [2.2, 0.0]
workspace: {center: [0.0, 0.0], radius: 3.6}
obstacles:
  - {center: [0.0, 1.85], radius: 1.5}
  - {center: [0.0, -1.85], radius: 1.5}
