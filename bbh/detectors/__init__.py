"""The two methods that find the bright band, and what they share."""
