"""The demo: a simulated approach with injected faults, through the real monitor, broker and cockpit."""
