"""The optimisation model, written once for any partition of time."""
