"""What the methods share that learn one seat's play in fixed surroundings: chance, or an opponent.

| File | Does |
|---|---|
| `settings` | their rewards, and their defaults |
| `method` | their networks and their agent, on the shared loop |
| `networks` | a policy network and its helpers, trained as one |
| `decisions` | trajectories as steps from one of the learner's decisions to the next |
| `transitions` | the probabilities of the surroundings' moves, known or learned |
"""
