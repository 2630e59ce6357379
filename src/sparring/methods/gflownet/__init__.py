"""The two GFlowNets that Jiralerspong et al. 2024 compare with: sections 2.1 and 2.2."""
