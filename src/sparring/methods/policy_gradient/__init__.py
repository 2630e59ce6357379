"""The methods of Gao, Müller and Hayward 2018, "Adversarial Policy Gradient for Alternating Markov
Games". They improve a policy by its own games, with no search.

All follow one gradient, return times grad log pi(move), and differ in the return: the game's
result, a mean of several, or the worst. `method.py` has the step, `estimators.py` the five Monte
Carlo methods, and `actor_critic.py` the one that learns its worst case.
"""
