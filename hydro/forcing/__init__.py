"""The timeline of a run's inputs, then its weather and snow line on one grid."""
