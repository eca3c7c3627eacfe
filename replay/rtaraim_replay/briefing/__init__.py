"""The pre-flight briefing: a prediction as one HTML page."""
