"""The window. Importing this package, `launch` or `source` does not load Qt."""
