"""From a scenario to a case that the engine can run: its inputs, their timeline, then one grid."""
