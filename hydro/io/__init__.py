"""Time-series files, read and written."""
