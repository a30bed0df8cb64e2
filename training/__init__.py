"""What makes the shipped weights and the fitted constants. It is not installed."""
