"""Shows a study as a table, as JSON and as figures."""
