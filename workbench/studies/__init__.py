"""The researcher's tools. The window and the command line call the same ones, and neither has its own."""
