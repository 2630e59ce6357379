"""Play in other processes: on this machine, or on Ray, which is imported only when asked for."""
