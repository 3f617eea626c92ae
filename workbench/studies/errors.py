"""Refusals of the studies."""


class StudyError(ValueError):
    """The message is one line fit to show to a user."""
