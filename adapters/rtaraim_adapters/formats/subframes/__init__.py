"""Navigation messages as the satellites broadcast them, whichever receiver passes them on."""
