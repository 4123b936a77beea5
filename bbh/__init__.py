"""From radar profiles and soundings to a level series."""
