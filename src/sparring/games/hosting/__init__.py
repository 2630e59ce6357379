"""Running a game in plain Python behind the compiled game interface."""
