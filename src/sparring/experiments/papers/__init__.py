"""The experiments of each paper. `running.EXPERIMENTS` lists them by name."""
