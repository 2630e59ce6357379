"""The conformance check: does a game keep the promises of the `Game` interface?

| File | Looks at |
|---|---|
| `facts` | what a game declares, before anything is compiled |
| `dry_runs` | the rules as plain Python: states stay as they are, and indices within bounds |
| `probe` | each single call to the rules: repeatable, and within its arrays |
| `playing` | random games: seats, masks, rewards and length |
| `knowledge` | observations and information keys, across games |
| `symmetry` | each game against its mirror image |
"""

from sparring.games.conformance.checking import Report, check_game, require_sound
from sparring.games.conformance.findings import Finding

__all__ = ["Finding", "Report", "check_game", "require_sound"]
