"""What a fitted model says about the data, as tidy tables. NumPy and pandas only."""
