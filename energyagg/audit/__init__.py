"""A second opinion on a run, by plain arithmetic that shares nothing with the model."""
