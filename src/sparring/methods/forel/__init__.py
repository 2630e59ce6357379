"""Follow the regularised leader, with and without transformed rewards."""
