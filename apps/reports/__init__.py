"""Results in words and tables, for the command line, the saved pages and the app."""
