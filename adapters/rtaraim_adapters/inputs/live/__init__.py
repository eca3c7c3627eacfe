"""Live sources joined to their decoders."""
