"""A chosen model as a file for other programs."""
