"""Live signals: their sources, the capture that reads one, and what consumes it. No Qt."""
