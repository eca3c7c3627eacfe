"""The decoder of a receiver's stream, whatever protocols it mixes."""
