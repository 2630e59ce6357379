"""PCZero: Zhao, Tu and Xu 2022, "Efficient Learning for AlphaZero via Path Consistency".

Values along a well-played game should be equal, and the loss says so.

| File | Does |
|---|---|
| `consistency` | the means over a window, and the two losses: Eqs. 3 and 4, Algorithm 1 |
| `scouting` | MCTS-PCZero's window: Algorithms 2 and 3 |
| `method` | online (Eq. 6) and offline (Eq. 5) |
"""
