"""Temperature against height, which is an observation to `bbh` and a forecast to `hydro.io`."""
