"""A fixed design, run through time."""
