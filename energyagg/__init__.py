"""Least-cost energy system design with a proven gap to the full-resolution optimum."""
