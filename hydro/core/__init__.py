"""Units, times, notes, checks and stored files: what every other part stands on."""
