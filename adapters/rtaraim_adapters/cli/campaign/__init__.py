"""The options and the output of a fault campaign."""
