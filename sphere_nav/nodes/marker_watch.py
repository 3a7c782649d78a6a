"""Starts `nodes.bench.marker_watch`, as `sphere-nav bench controller` does."""

from sphere_nav.nodes.bench.marker_watch import main

if __name__ == '__main__':
    main()
