from sphere_nav.nodes.common.loop import run
from sphere_nav.nodes.markers.node import MarkersNode

if __name__ == '__main__':
    raise SystemExit(run(MarkersNode))
