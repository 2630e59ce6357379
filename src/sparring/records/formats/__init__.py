"""A file for each format. `records/registry.py` lists them."""
