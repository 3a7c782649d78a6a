from sphere_nav.nodes.markers.node import MarkersNode
from sphere_nav.nodes.runtime.loop import run

if __name__ == '__main__':
    raise SystemExit(run(MarkersNode))
