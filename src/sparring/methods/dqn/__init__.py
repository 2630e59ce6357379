"""Deep Q-learning for one player or a zero-sum pair, with a hard maximum or a soft one."""
