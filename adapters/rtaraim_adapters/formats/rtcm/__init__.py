"""RTCM 3: MSM observations and the ephemeris messages (RTCM 10403.3)."""
