"""The experiments of the thesis on multiplayer R-NaD."""
