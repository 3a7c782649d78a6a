"""Starts `sphere_nav_bench.nodes.trial` under its released name."""

from sphere_nav_bench.nodes.trial import main

if __name__ == '__main__':
    main()
