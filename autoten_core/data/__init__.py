"""The tensor and what travels with it: modes, steps, notes, errors and size limits."""
