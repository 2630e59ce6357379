"""A user's own network: `network.kind=FILE.py:Class`, or a class that a program gives."""
