"""From messages to states, spheres and goals, whether a node or a bag brings them."""
