"""The command that refits the built-in basins."""
