"""The run folder: writing it safely, and opening it as an agent."""
