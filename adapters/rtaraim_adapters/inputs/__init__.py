"""A flight or a receiver as a stream of items; orbits for predictions; snapshot files."""
