"""The kind of each beat, and the episodes that the beats make."""
