"""Networks and their fast evaluation. Start at `kinds.py` and `network.py`."""
