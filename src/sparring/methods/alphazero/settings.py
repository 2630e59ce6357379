"""AlphaZero's settings, and those of Silver et al. 2018 as a preset."""

from sparring.learning.search_play.settings import SelfPlaySettings


class AlphaZeroSettings(SelfPlaySettings):
    pass
