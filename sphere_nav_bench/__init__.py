"""Benchmark suites and the peers they compare with. Each suite has a `run(bench)`."""
