"""Data only: a TOML file per built-in basin, the terrain catalogue and radar sites."""
