"""Continuous authentication from a PPG: a folder of people, one file, or a stream."""
