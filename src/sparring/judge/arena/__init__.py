"""Matches among agents."""
