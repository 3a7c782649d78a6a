from sphere_nav.nodes.obstacles.node import ObstaclesNode
from sphere_nav.nodes.runtime.loop import run

if __name__ == '__main__':
    raise SystemExit(run(ObstaclesNode))
