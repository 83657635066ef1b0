"""From case files and their series to a `System`."""
