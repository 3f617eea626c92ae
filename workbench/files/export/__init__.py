"""Writing: the exports of a result, and live recordings."""
