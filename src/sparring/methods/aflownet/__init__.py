"""Adversarial flow networks: each player samples moves in proportion to their flows.

Jiralerspong et al. 2024, "Expected flow networks in stochastic environments and two-player zero-sum
games", sections 3.2 and 3.3. `exact.flows` defines log flows, and finds the exact ones.

| File | Does |
|---|---|
| `trajectory` | trajectory balance, on whole games and on their parts |
| `expected` | expected detailed balance |
| `method` | either one on the shared loop |
"""
