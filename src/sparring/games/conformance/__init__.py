"""The conformance check: does a game keep the promises of the `Game` interface?"""

from sparring.games.conformance.checking import Report, check_game, require_sound
from sparring.games.conformance.findings import Finding

__all__ = ["Finding", "Report", "check_game", "require_sound"]
