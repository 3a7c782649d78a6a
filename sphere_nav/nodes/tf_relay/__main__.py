from sphere_nav.nodes.runtime.loop import run
from sphere_nav.nodes.tf_relay.node import RelayNode

if __name__ == '__main__':
    raise SystemExit(run(RelayNode))
