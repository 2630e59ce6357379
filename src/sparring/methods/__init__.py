"""The learning methods, a folder each. What they share is in `sparring.learning`."""
