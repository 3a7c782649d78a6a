"""Starts `nodes.bench.trial`, as `sphere-nav bench mppi` does."""

from sphere_nav.nodes.bench.trial import main

if __name__ == '__main__':
    main()
