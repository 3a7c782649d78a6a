from sphere_nav.nodes.runtime.loop import run
from sphere_nav.nodes.simulator.node import SimulatorNode

if __name__ == '__main__':
    raise SystemExit(run(SimulatorNode))
