"""The public functions that take agents by name, such as `analyze` and `arena`."""
