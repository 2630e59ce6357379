"""Counterfactual regret minimisation, and CFR+."""
