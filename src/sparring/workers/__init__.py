"""Play in other processes, on Ray. Nothing here imports Ray until workers are asked for."""
