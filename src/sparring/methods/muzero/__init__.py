"""Gumbel MuZero that explores beyond good moves (Unverzagt 2023): planning in a learned model."""
