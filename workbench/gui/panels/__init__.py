"""The panels around the traces, one class each."""
