"""What a device's thread does with an error that nobody expected."""

import logging


def report_fault(job: str, error: Exception) -> str:
    """Log the traceback, and return one line for the user."""
    logging.getLogger(__name__).error("%s failed", job, exc_info=error)
    return f"This is a fault in ECG Workbench ({error!r})."
