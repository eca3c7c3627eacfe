"""Outputs for real displays: GDL 90 and NMEA 0183."""
