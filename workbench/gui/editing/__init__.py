"""Editing marks and measuring with the mouse, and keeping the edits."""
