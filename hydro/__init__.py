"""From a melting level to river flow: the models, the basin run, what-ifs and verification."""
