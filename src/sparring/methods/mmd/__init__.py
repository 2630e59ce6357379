"""Magnetic mirror descent (Sokota et al. 2023), as a policy-gradient method."""
