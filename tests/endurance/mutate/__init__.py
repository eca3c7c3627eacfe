"""Mutation testing of the monitor, with the operators of cosmic-ray."""
