"""NMEA 0183, versions 2.3 to 4.11: a receiver's own fix, its satellites and their residuals."""
