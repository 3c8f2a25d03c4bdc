"""Warnings about a tensor that was built from a table, each with its remedy."""
