"""A run against a reference, for continuous integration."""
