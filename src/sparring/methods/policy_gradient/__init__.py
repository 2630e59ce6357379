"""The methods of "Adversarial Policy Gradient for Alternating Markov Games" (ICLR 2018 submission).

They improve a policy by its own games, with no search. All follow one gradient, return times
grad log pi(move), and differ in the return: the game's result, a mean of several, or the worst.

`learner.py` has the gradient, `estimators.py` the five Monte Carlo methods, and `actor_critic.py`
the one that learns its worst case.
"""
