"""What people touch: the command line, the web app, their figures and the live service."""
