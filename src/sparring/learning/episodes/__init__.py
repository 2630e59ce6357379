"""Whole games drawn from a policy with no search, and learning from them."""
