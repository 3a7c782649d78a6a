# What test/surface.py printed for release 659dbe1. Never edit it to make a test pass.
attributes:
  Navigator: {longest_pause: 0.0, refuses_circling: false, sensor_range: .inf, settings: null, speed_limit: .inf}
  ScanMap: {range: .inf, view: null}
  Spheres: {columns: null, radii: null, velocities: null}
  Tracker: {}
flags:
  bench: [--core-share, --data, --drive differential, --drive holonomic, --help, --jobs, --out, --params-file,
    --quick, --seed, --server, --worlds, -h, barn, buildings, controller, crowd, differential, endurance,
    footprint, guided, mppi, paper, processor, safety, sensing, speed]
  check: [--footprint, --goal, --help, --json, --margin, --namespace, --params, --params-file, --robot-radius,
    --start, -h]
  generate: [--count, --density, --dimension, --gap, --help, --output, --overlap, --radius, --seed, -h,
    -o]
  import-nav2: [--help, --namespace, -h]
  plot: [--footprint, --goal, --help, --margin, --namespace, --output, --params, --params-file, --robot-radius,
    --start, -h, -o]
  run: [--base-accel, --base-delay, --ceiling, --clearance, --csv, --drive differential, --drive holonomic,
    --faults, --floor, --footprint, --gain, --goal, --goal-tolerance, --goal-yaw, --heading goal, --heading
      hold, --heading travel, --help, --json, --latency, --margin, --max-accel, --max-reverse-speed, --max-speed,
    --max-yaw-accel, --max-yaw-rate, --min-speed, --min-yaw-rate, --mode guided, --mode paper, --mode
      reactive, --namespace, --obstacle-memory, --params, --params-file, --plot, --pose-noise, --progress-timeout,
    --rate, --robot-radius, --seed, --sensor depth, --sensor lidar, --sensor map, --start, --start-yaw,
    --timeout, --workspace-center, --workspace-radius, --yaw-tolerance, -h]
python:
  sphere_nav:
    Command:
      (): [velocity, status, reason='', yaw_rate=0.0, yaw=0.0, explanations=(), sideways=True]
      body_velocity: null
      explanations: null
      reason: null
      sideways: null
      status: null
      velocity: null
      yaw: null
      yaw_rate: null
    Explanation:
      (): [reason, spheres=<0 Spheres in 0D>, detail='']
      detail: null
      reason: null
      spheres: null
    Navigator:
      (): [settings=None]
      cancel: [self]
      causes: null
      destination: null
      giving_way_to: null
      halt: [self, dt, status, reason='', elapsed=None]
      hold: [self, status, reason, position, velocity, dt, yaw=None, age=0.0, elapsed=None]
      preview: [self, position]
      remaining: null
      route: null
      set_goal: [self, goal, yaw=None, correction=False]
      set_obstacles: [self, spheres]
      set_plan: [self, points, yaw=None, correction=False]
      step: [self, position, velocity, dt, yaw=None, age=0.0, elapsed=None]
      warnings: null
    Reason: {AT_GOAL: null, BAD_PLAN: null, BAD_STATE: null, BLIND: null, BRAKING: null, BUSY_COMPUTER: null,
      CIRCLING_GOAL: null, COMING_TO_REST: null, CREEPING: null, DROP_OFF: null, GIVING_WAY: null, GOAL_ABOVE_CEILING: null,
      GOAL_BELOW_FLOOR: null, GOAL_IN_OBSTACLE: null, GOAL_OUTSIDE_WORKSPACE: null, INSIDE_OBSTACLE: null,
      NO_GOAL: null, NO_OBSTACLES_YET: null, NO_PROGRESS: null, NO_ROOM: null, NO_ROUTE: null, ODOMETRY_JUMP: null,
      SEARCHING: null, SLOW_RESPONSE: null, TURNING_TO_LOOK: null, UNSEEN_BEHIND: null, WAY_CLOSED: null,
      WRONG_DRIVE: null, WRONG_TWIST: null}
    ScanMap:
      (): [tolerance=0.03, memory_radius=10.0, max_spheres=20000, dimension=2]
      add_cloud: [self, origin, points, stamp, 'band=(-inf, inf)', body=None, frustum=None, sensor='',
        ground=None]
      add_scan: [self, pose, angles, ranges, range_max, stamp, range_min=0.0, body=None, sensor='', height=0.0]
      blind: null
      carry: [self, jump]
      clear: [self]
      spheres: [self]
    Settings:
      (): [mode='guided', robot_radius=0.25, margin=0.05, max_speed=1.0, max_accel=1.0, latency=0.1, goal_tolerance=0.1,
        gain=1.0, heading='goal', max_yaw_rate=1.0, max_yaw_accel=2.0, yaw_tolerance=0.1, progress_timeout=10.0,
        obstacle_memory=0.5, workspace_radius=0.0, 'workspace_center=(0.0, 0.0, 0.0)', floor=-100000.0,
        ceiling=100000.0, clearance=0.0, min_speed=0.0, min_yaw_rate=0.0, footprint='', drive='holonomic',
        max_reverse_speed=0.3]
      ceiling: null
      check_dimension: [self, dimension]
      clearance: null
      drive: null
      floor: null
      footprint: null
      gain: null
      goal_tolerance: null
      growth: null
      heading: null
      latency: null
      margin: null
      max_accel: null
      max_reverse_speed: null
      max_speed: null
      max_yaw_accel: null
      max_yaw_rate: null
      min_speed: null
      min_yaw_rate: null
      mode: null
      obstacle_memory: null
      outer_radius: null
      polygon: null
      progress_timeout: null
      reverse_speed: null
      robot_radius: null
      seen_radius: null
      workspace: [self, dimension]
      workspace_center: null
      workspace_radius: null
      yaw_tolerance: null
    Spheres:
      (): [centers=(), radii=(), velocities=None]
      __len__: [self]
      after: [self, time]
      among: [self, other]
      around: [self, point, distance]
      centers: null
      dimension: null
      gaps: [self, point]
      grown: [self, by]
      in_dimension: [self, dimension]
      join: [parts]
      motion: null
      near: [self, point, distance]
      select: [self, which]
      split: [self]
      squares: null
      unchecked: [columns, radii, velocities=None]
      without: [self, other]
    Status: {ARRIVED: arrived, BAD_INPUT: bad_input, CLOCK_JUMP: clock_jump, GOAL_BLOCKED: goal_blocked,
      IDLE: idle, INTERNAL_ERROR: internal_error, MOVING: moving, NO_OBSTACLE_DATA: no_obstacle_data,
      NO_ODOMETRY: no_odometry, NO_PROGRESS: no_progress, NO_TRANSFORM: no_transform, ODOMETRY_JUMP: odometry_jump,
      UNREACHABLE: unreachable}
    Tracker:
      (): []
      hidden: [self]
      places: [self]
      update: [self, spheres, stamp]
    feedback: [position, goal, spheres, gain=1.0]
  sphere_nav.cli:
    main: [argv=None]
  sphere_nav.geometry.jump:
    Jump:
      (): [before, after, turn=0.0]
  sphere_nav.geometry.polygon:
    Polygon:
      at: [self, position, yaw]
  sphere_nav.law.assumptions: {}
  sphere_nav.law.cone:
    enclosing_cone: [apex, center, radius]
    in_hat: [points, position, center, radius]
  sphere_nav.law.feedback:
    chain: [position, goal, spheres, gain=1.0, adjust=None, seen=None]
  sphere_nav.law.half_lines:
    half_line: [goal, spheres, obstacle, workspace]
  sphere_nav.law.regions:
    generations: [goal, spheres]
    in_active_region: [points, goal, spheres, obstacle]
    in_blind_set: [points, goal, spheres]
    in_shadow: [points, goal, spheres, obstacle]
    in_sub_shadow: [points, goal, spheres, obstacle]
    in_visible_set: [points, goal, spheres]
    on_exit_set: [points, goal, spheres, obstacle, tolerance=1e-09]
  sphere_nav.sensing.clouds:
    Frustum:
      (): [rotation, width, height, near, far]
  sphere_nav.sensing.terrain:
    Ground:
      (): [max_slope=0.15, max_step=0.05, height=0.0]
  sphere_nav.sensing.views:
    Sensed:
      of: [spheres, seen, remembered=None]
  sphere_nav.sim.floor:
    Floor:
      (): [patches=(), gloss=0.0, dark=0.0]
    Patch:
      (): [x, y, height, slope=0.0]
  sphere_nav.sim.glass:
    Glass:
      (): [ends, acceptance=0.05235987755982989]
  sphere_nav.spheres:
    Ball:
      (): [center, radius]
