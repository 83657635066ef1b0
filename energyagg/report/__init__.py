"""The page that presents a run, or compares several, and the data behind its figures."""
