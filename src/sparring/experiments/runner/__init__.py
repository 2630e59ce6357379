"""Running any experiment, and reporting it."""
