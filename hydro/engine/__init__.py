"""Bands, kernels, routing, gauge update and water balance. Nothing here reads a file."""
