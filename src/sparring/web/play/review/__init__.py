"""The review of a game: the agent's opinions, the solver's answers, and the verdicts from both."""
