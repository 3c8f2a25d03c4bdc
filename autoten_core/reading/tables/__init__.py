"""Records from any tabular format, as columns."""
