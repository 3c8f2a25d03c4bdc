"""Data that is a tensor already, in memory or in a file."""
