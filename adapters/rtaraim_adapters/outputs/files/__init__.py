"""Records and events in files: JSON Lines, CSV and Parquet."""
