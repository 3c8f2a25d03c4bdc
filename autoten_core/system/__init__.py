"""Plumbing: worker processes, locks between them, and imports of moved modules."""
