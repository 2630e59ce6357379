"""The experiments of Jiralerspong et al. 2024, on expected and adversarial flow networks."""
