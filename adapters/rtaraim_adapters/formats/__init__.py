"""Bytes to values. Nothing here opens a socket or reads a clock."""
