"""Telling people apart by their ECG. Internal: the public names are those of `dsp`."""
