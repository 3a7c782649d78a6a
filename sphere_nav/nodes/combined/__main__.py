from sphere_nav.nodes.combined.nodes import combined_nodes
from sphere_nav.nodes.runtime.loop import run

if __name__ == '__main__':
    raise SystemExit(run(combined_nodes))
