"""Weather and load series."""
