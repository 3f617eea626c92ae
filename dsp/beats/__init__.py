"""Finding beats and judging them. Internal: the public names are those of `dsp`."""
