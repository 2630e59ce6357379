"""Training several arms with several seeds, and reporting how they compare."""
