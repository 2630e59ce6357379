"""AlphaZero's settings."""

from sparring.learning.search_play.settings import SelfPlaySettings


class AlphaZeroSettings(SelfPlaySettings):
    """Those of self-play, and no others."""
