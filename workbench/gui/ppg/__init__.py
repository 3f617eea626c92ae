"""The PPG tab."""
