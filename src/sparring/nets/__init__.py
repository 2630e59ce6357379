"""Networks, and fast inference. Importing this package does not import PyTorch."""
