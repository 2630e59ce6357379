"""Learning a policy and a value from searched or recorded games: what AlphaZero's family shares."""
