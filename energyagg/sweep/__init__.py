"""A sensitivity study: one run for each combination of some keys' values."""
