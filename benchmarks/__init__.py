"""partygraph timed beside the alternatives. `python -m benchmarks --help` says how to run it."""
