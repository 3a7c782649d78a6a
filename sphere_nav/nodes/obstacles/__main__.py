from sphere_nav.nodes.common.loop import run
from sphere_nav.nodes.obstacles.node import ObstaclesNode

if __name__ == '__main__':
    raise SystemExit(run(ObstaclesNode))
