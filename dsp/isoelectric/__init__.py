"""Stage 3: level the PQ segments by clustering."""
