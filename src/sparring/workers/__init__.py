"""Play in other processes, on Ray. Nothing here imports Ray until workers are asked for.

`pool.py` keeps the workers and replaces those that die. `actors.py` gives them a run's play, and
`matches.py` an arena's. `parcels.py` takes games and agents to them. `cluster.py` connects to Ray,
and `local.py` starts one.
"""
