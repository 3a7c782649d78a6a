# What test/surface.py printed for release 88a73a3. Never edit it to make a test pass.
flags:
  bench: [--data, --help, --jobs, --out, --quick, --seed, -h, barn, controller, guided, paper, safety,
    sensing, speed]
  check: [--goal, --help, --json, --margin, --params, --params-file, --robot-radius, --start, -h]
  generate: [--count, --density, --dimension, --gap, --help, --output, --overlap, --radius, --seed, -h,
    -o]
  plot: [--goal, --help, --margin, --output, --params, --params-file, --robot-radius, --start, -h, -o]
  run: [--base-accel, --base-delay, --csv, --gain, --goal, --goal-tolerance, --heading goal, --heading
      hold, --heading travel, --help, --json, --latency, --margin, --max-accel, --max-speed, --max-yaw-accel,
    --max-yaw-rate, --mode guided, --mode paper, --mode reactive, --obstacle-memory, --params, --params-file,
    --plot, --pose-noise, --progress-timeout, --rate, --robot-radius, --seed, --sensor lidar, --sensor
      map, --start, --timeout, --workspace-center, --workspace-radius, --yaw-tolerance, -h]
python:
  sphere_nav: {Command: null, Navigator: null, ScanMap: null, Settings: null, Spheres: null, Status: null,
    feedback: null}
  sphere_nav.check:
    Finding:
      (): [name, holds, obstacles, more, meaning]
      holds: null
      meaning: null
      more: null
      name: null
      obstacles: null
    MAX_LISTED: null
    MAX_TRACED: null
    check_world: [world, settings]
    describe: [finding, world, most=10]
  sphere_nav.cli:
    main: [argv=None]
  sphere_nav.drawing:
    ARROW: null
    Color: null
    GENERATION_COLORS: null
    GROWN: null
    HALF_LINE: null
    LINE: null
    LIST_FROM: null
    MAX_HALF_LINES: null
    MAX_SHADOWS: null
    OBSTACLE: null
    Shape:
      (): [layer, kind, points, color, 'scale=(1.0, 1.0, 1.0)']
      color: null
      kind: null
      layer: null
      points: null
      scale: null
    chain_shapes: [position, chain]
    half_line_shapes: [goal, spheres, workspace]
    lines: [layer, points, color, width=0.03, kind='LINE_STRIP']
    shadow_shapes: [goal, spheres, workspace]
    sphere_shapes: [layer, spheres, color, height=0.0]
    workspace_shapes: [workspace]
  sphere_nav.law: {}
  sphere_nav.law.assumptions:
    crossed_half_lines: [goal, spheres, workspace]
    outside_workspace: [spheres, workspace]
    overlapping_pairs: [spheres]
  sphere_nav.law.cone:
    Cone:
      (): [apex, axis, sin, cos, tangent]
      apex: null
      axis: null
      contains: [self, points]
      cos: null
      generator: [self, side]
      sin: null
      tangent: null
    Sight: null
    Vector: null
    enclosing_cone: [apex, center, radius]
    in_hat: [points, position, center, radius]
    normal_part: [vector, offset]
    onto_cone: [normal, offset, radius, tangent]
    sight: [apex, spheres]
  sphere_nav.law.feedback:
    Chain:
      (): [nominal, links]
      command: null
      links: null
      nominal: null
      obstacles: null
    LONG_CHAIN: null
    Link:
      (): [obstacle, offset, radius, tangent, vector]
      obstacle: null
      offset: null
      radius: null
      tangent: null
      vector: null
    TUBE: null
    chain: [position, goal, spheres, gain=1.0, adjust=None, seen=None]
    feedback: [position, goal, spheres, gain=1.0]
  sphere_nav.law.half_lines:
    REFINEMENTS: null
    SAMPLES: null
    half_line: [goal, spheres, obstacle, workspace]
  sphere_nav.law.regions:
    PROBES: null
    first_hit: [goal, rays, spheres, reach=inf]
    generations: [goal, spheres]
    in_active_region: [points, goal, spheres, obstacle]
    in_blind_set: [points, goal, spheres]
    in_shadow: [points, goal, spheres, obstacle]
    in_sub_shadow: [points, goal, spheres, obstacle]
    in_visible_set: [points, goal, spheres]
    is_free: [points, spheres]
    on_exit_set: [points, goal, spheres, obstacle, tolerance=1e-09]
    sectors: [goal, spheres]
  sphere_nav.navigator:
    Command:
      (): [velocity, status, reason='', yaw_rate=0.0, yaw=0.0]
      body_velocity: null
      reason: null
      status: null
      velocity: null
      yaw: null
      yaw_rate: null
    Navigator:
      (): [settings=None]
      cancel: [self]
      destination: null
      halt: [self, dt, status, reason='']
      preview: [self, position]
      remaining: null
      route: null
      set_goal: [self, goal, yaw=None, correction=False]
      set_obstacles: [self, spheres]
      set_plan: [self, points, yaw=None, correction=False]
      step: [self, position, velocity, dt, yaw=None, age=0.0]
    REASONS: null
  sphere_nav.plots:
    Canvas:
      (): [spheres, points, title='']
      ends: [self, starts, goal]
      explain: [self, shapes]
      of_world: [world, growth, title, '*paths']
      path: [self, points, label='', '**style']
      save: [self, path, animation=None]
      shapes: [self, shapes]
      spheres: [self, spheres, color, order]
    FORMATS: null
    LAYER_ORDER: null
    MESHED: null
    PATH: null
    check_format: [path, '*more']
    plot_field: [world, growth, path]
    plot_run: [world, run, robot_radius, growth, path]
    save_figure: [figure, path]
  sphere_nav.sensing: {}
  sphere_nav.sensing.clearing:
    BINS: null
    MAX_RAYS: null
    beams_pass: [offsets, radius, bearings, ranges]
    cloud_passes: [offsets, radius, rays, lengths, valid]
  sphere_nav.sensing.grid:
    MAX_CELLS: null
    cell_centers: [cells, resolution, origin]
    cover_grid: [blocked, resolution, origin, tolerance=0.03]
  sphere_nav.sensing.scan_map:
    GRACE: null
    ROW: null
    ScanMap:
      (): [tolerance=0.03, memory_radius=10.0, max_spheres=20000, dimension=2]
      add_cloud: [self, origin, points, stamp, 'band=(-inf, inf)', body=None]
      add_scan: [self, pose, angles, ranges, range_max, stamp, range_min=0.0, body=None]
      clear: [self]
      spheres: [self]
  sphere_nav.sensing.shapes:
    CELL: null
    MAX_PARTS: null
    cover_shape: [shape, size, rotation, dimension]
  sphere_nav.settings:
    Settings:
      (): [mode='guided', robot_radius=0.25, margin=0.05, max_speed=1.0, max_accel=1.0, latency=0.1, goal_tolerance=0.1,
        gain=1.0, heading='goal', max_yaw_rate=1.0, max_yaw_accel=2.0, yaw_tolerance=0.1, progress_timeout=10.0,
        obstacle_memory=0.5, workspace_radius=0.0, 'workspace_center=(0.0, 0.0, 0.0)']
      gain: null
      goal_tolerance: null
      growth: null
      heading: null
      latency: null
      margin: null
      max_accel: null
      max_speed: null
      max_yaw_accel: null
      max_yaw_rate: null
      mode: null
      obstacle_memory: null
      progress_timeout: null
      robot_radius: null
      workspace: [self, dimension]
      workspace_center: null
      workspace_radius: null
      yaw_tolerance: null
    Validated:
      (): []
    setting: [default, description, low=-1000000000.0, high=1000000000.0, choices=(), fixed=False]
  sphere_nav.sim: {}
  sphere_nav.sim.base:
    Base:
      (): [position, yaw=0.0, max_accel=inf, delay=0.0, noise=0.0, seed=0]
      advance: [self, dt]
      command: [self, velocity, yaw_rate=0.0, in_body_frame=False]
      measured_position: [self]
    SUBSTEP: null
  sphere_nav.sim.lidar:
    Lidar:
      (): [spheres, beams=720, field_of_view=4.71238898038469, range_max=30.0, noise=0.003, seed=0]
      period: null
      range_min: null
      scan: [self, position, yaw]
  sphere_nav.sim.run:
    CONTACT: null
    Run:
      (): [status, reason, times, positions, velocities, length, clearance]
      clearance: null
      contact: null
      length: null
      length_to: [self, goal]
      positions: null
      reason: null
      status: null
      success: null
      summary: [self]
      time: null
      times: null
      velocities: null
    clearance: [path, world, robot_radius]
    simulate: [world, navigator, base=None, dt=0.05, timeout=600.0, each_tick=None, plan=None]
  sphere_nav.sim.sensing:
    LidarFeed:
      (): [lidar, navigator]
      __call__: [self, base]
  sphere_nav.spheres:
    Array: null
    Ball:
      (): [center, radius]
      clamp: [self, points]
      gap: [self, points]
      shrunk: [self, by]
    MAX_COORDINATE: null
    MAX_SPHERES: null
    Spheres:
      (): [centers=(), radii=()]
      __len__: [self]
      around: [self, point, distance]
      centers: null
      dimension: null
      gaps: [self, point]
      grown: [self, by]
      in_dimension: [self, dimension]
      join: [parts]
      near: [self, point, distance]
      select: [self, which]
      squares: null
      without: [self, other]
    as_array: [value, name]
    as_point: [value, name, dimension=0]
  sphere_nav.status:
    Fault:
      (): [status, reason]
    Status: {ARRIVED: arrived, BAD_INPUT: bad_input, CLOCK_JUMP: clock_jump, GOAL_BLOCKED: goal_blocked,
      IDLE: idle, INTERNAL_ERROR: internal_error, MOVING: moving, NO_OBSTACLE_DATA: no_obstacle_data,
      NO_ODOMETRY: no_odometry, NO_PROGRESS: no_progress, NO_TRANSFORM: no_transform, UNREACHABLE: unreachable}
  sphere_nav.worlds: {}
  sphere_nav.worlds.csv_world:
    Column:
      (): [name, position, scale]
      name: null
      position: null
      scale: null
    DELIMITERS: null
    HEADING: null
    Layout:
      (): [delimiter, header_line, width, columns]
      columns: null
      delimiter: null
      header_line: null
      width: null
    MAYBE_THOUSANDS: null
    METRES: null
    NAMES: null
    Row: null
    TITLE_ROWS: null
    parse_csv: [text, source]
  sphere_nav.worlds.generate:
    ROUNDS: null
    SIZE_CLASSES: null
    generate: [dimension=2, count=30, density=0.25, seed=0, radius=10.0, gap=0.02, room=0.5]
    random_points: [rng, count, dimension, radius]
  sphere_nav.worlds.load:
    find_world: [name]
    load_world: [name]
  sphere_nav.worlds.ros_map:
    PASSAGE: null
    ROOM: null
    world_from_map: [root]
  sphere_nav.worlds.text:
    MAX_BYTES: null
    TOO_MANY: null
    number: [text, name, scale=1.0, signed=True]
    plain: [text]
    read_text: [path]
    suggestion: [word, known]
  sphere_nav.worlds.world:
    World:
      (): [spheres, start, goal, workspace=None, source='world', lines=()]
      around: [spheres, start=None, goal=None, workspace=None, '**origin']
      check_start: [self, robot_radius=0.0, line=0]
      describe: [self, obstacle]
      dimension: null
      extent: null
      fenced: [self, workspace]
      goal: null
      lines: null
      source: null
      spheres: null
      start: null
      with_trip: [self, start=None, goal=None]
      workspace: null
      workspace_settings: [self]
    WorldError:
      (): [source, line, cause]
    format_point: [point]
  sphere_nav.worlds.yaml_tree:
    Item:
      (): [value, source, line]
      error: [self, cause]
      fields: [self, name, required, optional=()]
      items: [self, name]
      line: null
      number: [self, name, signed=True]
      numbers: [self, name]
      source: null
      value: null
    MAX_DEPTH: null
    MAX_VALUES: null
    parse_yaml: [text, source]
  sphere_nav.worlds.yaml_world:
    world_from_yaml: [root]
    world_to_yaml: [world]
