"""What the formats share: finding the columns, the clock and the ECG among a file's numbers."""
