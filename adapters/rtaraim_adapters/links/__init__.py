"""Connections that come back by themselves: serial ports, TCP, UDP, NTRIP and standard input."""
