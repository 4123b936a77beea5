"""Text and workbooks to typed columns. Nothing here knows any hydrology."""
