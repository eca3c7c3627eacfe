"""The cockpit display: a page that subscribes to the broker, and the server that hands it out."""
