from sphere_nav.nodes.controller.node import ControllerNode
from sphere_nav.nodes.runtime.loop import run

if __name__ == '__main__':
    raise SystemExit(run(ControllerNode))
