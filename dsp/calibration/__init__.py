"""The order of the work, offline and live, with its edits and its result."""
