"""The node that gives RViz the transforms of a namespace and the global ones together."""
