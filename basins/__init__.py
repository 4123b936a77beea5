"""Data only: a TOML file per built-in basin, the terrain catalogue, height grids and radar sites."""
