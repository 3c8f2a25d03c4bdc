"""What data means: ranked readings of a table, checks of a tensor, and its preprocessing."""
