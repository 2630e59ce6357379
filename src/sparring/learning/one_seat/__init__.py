"""Learning one seat's play in fixed surroundings, which are chance or an opponent."""
