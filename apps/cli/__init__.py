"""The ``snowlevel`` command. Modules here import the library inside commands, to start quickly."""
