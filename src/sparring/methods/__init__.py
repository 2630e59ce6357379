"""The learning methods, and their registry. What they share is in `sparring.learning`."""
