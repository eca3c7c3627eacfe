"""One framer for every protocol on a port."""
