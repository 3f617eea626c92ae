"""Stage 2: the baseline, by QVRi or by one of its rivals. The high-pass of stage 1 is here too."""
