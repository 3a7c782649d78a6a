from sphere_nav.nodes.common.loop import run
from sphere_nav.nodes.controller.node import ControllerNode

if __name__ == '__main__':
    raise SystemExit(run(ControllerNode))
