"""Snapshot files: one geometry on each line of JSON."""
