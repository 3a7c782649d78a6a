"""One trip of any `follow_path` server on the simulator node, for `sphere-nav bench mppi`."""
