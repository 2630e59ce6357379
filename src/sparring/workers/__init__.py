"""Play in other processes, on Ray. Nothing here imports Ray until workers are asked for.

`pool.py` keeps the workers and replaces those that fail. `actors.py` gives them a run's play, and
`matches.py` an arena's. `payloads.py` takes games and agents to them. `cluster.py` connects to Ray,
and `local.py` starts one.
"""
