"""What is filtered out before the stages: muscle noise, mains hum and other interference."""
