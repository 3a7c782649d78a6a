from sphere_nav.nodes.gazebo_driver.node import GazeboDriverNode
from sphere_nav.nodes.runtime.loop import run

if __name__ == '__main__':
    raise SystemExit(run(GazeboDriverNode))
