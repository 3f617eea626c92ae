"""The three cumulative stages. Internal: the public names are those of `dsp`."""
