"""What a run shows on standard error: progress or a live view, and the closing summary."""
