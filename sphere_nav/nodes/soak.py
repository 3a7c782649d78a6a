"""Starts `nodes.bench.soak`, as `sphere-nav bench controller` does."""

from sphere_nav.nodes.bench.soak import main

if __name__ == '__main__':
    main()
