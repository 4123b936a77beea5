"""Plotly figures and HTML reports, shared by the command line and the web app."""
