"""Recordings on disk: finding out what each file is, and playing them as one flight."""
