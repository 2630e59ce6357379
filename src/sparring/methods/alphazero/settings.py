"""AlphaZero's settings."""

from sparring.methods.selfplay.settings import SelfPlaySettings


class AlphaZeroSettings(SelfPlaySettings):
    """Those of self-play, and no others."""
