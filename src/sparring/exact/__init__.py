"""Ground truth: the solver, and solved positions to grade agents on."""
