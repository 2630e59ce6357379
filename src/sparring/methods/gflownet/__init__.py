"""GFlowNets (Bengio et al. 2021) and stochastic GFlowNets (Pan et al. 2023)."""
