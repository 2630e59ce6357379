"""Learning from games that were played already: what `supervised` and `pczero` share.

| File | Does |
|---|---|
| `recorded`, `stored_play` | the two kinds of games: records of moves, and another run's buffer |
| `dataset` | either kind, split into what is learned and what is held out |
| `held_out` | the grade on the latter |
| `method` | the learner, on all threads |
"""
