"""The results that are made from a corrected signal and its beats."""
