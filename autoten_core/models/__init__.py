"""Losses, methods, settings, and the fitted model with its scores."""
