"""Expected flow networks: Jiralerspong et al. 2024, section 3.1 and appendix E.1."""
