"""One folder for each modelling feature. `tieline.registry` lists them, and says how they are found."""
