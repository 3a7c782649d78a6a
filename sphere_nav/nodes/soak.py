"""Starts `sphere_nav_bench.nodes.soak` under its released name."""

from sphere_nav_bench.nodes.soak import main

if __name__ == '__main__':
    main()
