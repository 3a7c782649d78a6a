"""Starts `sphere_nav_bench.nodes.marker_watch` under its released name."""

from sphere_nav_bench.nodes.marker_watch import main

if __name__ == '__main__':
    main()
