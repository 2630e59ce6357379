"""The lines of a saved arena: JSON, a heading and then a game a line."""

from typing import Annotated, Self

from pydantic import BaseModel, Field, FiniteFloat, NonNegativeInt, ValidationError, model_validator

from sparring.base.errors import InputError, quoted

FORMAT = "sparring-arena"
VERSION = 1

MOST_SEATS = 64
"""A game with more seats is refused: the comparisons that rate it grow with the square."""


class Forfeit(BaseModel, frozen=True):
    """Which seat gave the game up, and why."""

    seat: NonNegativeInt
    reason: str


class ArenaGame(BaseModel, frozen=True):
    """One finished game."""

    seats: Annotated[tuple[NonNegativeInt, ...], Field(min_length=2, max_length=MOST_SEATS)]
    """Who sat in each seat, as indices into the arena's players."""

    moves: tuple[str, ...]
    """The moves' names, chance outcomes among them."""

    opening: NonNegativeInt = 0
    """How many of the moves were imposed."""

    returns: tuple[FiniteFloat, ...]
    """What each seat got. Ratings use these, after a forfeit too."""

    forfeit: Forfeit | None = None

    @model_validator(mode="after")
    def _agrees_with_itself(self) -> Self:
        if len(self.returns) != len(self.seats):
            raise ValueError("there must be one return for each seat")
        if self.opening > len(self.moves):
            raise ValueError("the opening is longer than the game")
        if self.forfeit and self.forfeit.seat >= len(self.seats):
            raise ValueError("the seat that forfeits is not in the game")
        return self


class _Format(BaseModel):
    format: str
    version: int


class Heading(_Format):
    game: str
    players: tuple[str, ...]

    identities: tuple[str | None, ...] | None = None
    """For each trained player, a digest of its weights and its search options."""

    chance_seed: int | None = None
    """Where chance or hidden information varies the games, the seed of their random numbers."""


def read_game(line: str, heading: Heading) -> ArenaGame:
    """A line's game. A broken one raises `ValueError`, which `fault_of` explains."""
    game = ArenaGame.model_validate_json(line)
    if max(game.seats) >= len(heading.players):
        raise ValueError(f"a seat's player is not among the {len(heading.players)} of the heading")
    return game


def read_heading(line: str, source: str, cure: str) -> Heading:
    try:
        stated = _Format.model_validate_json(line)
        if stated.format != FORMAT:
            raise InputError(f"{source} has the format {quoted(stated.format)}. {cure}")
        if stated.version != VERSION:
            raise InputError(
                f"{source} is a saved arena of version {quoted(stated.version)}, and only "
                f"version {VERSION} can be read. Upgrade Sparring."
            )
        return Heading.model_validate_json(line)
    except ValidationError as error:
        raise InputError(
            f"{source} does not begin with an arena's heading ({fault_of(error)}). {cure}"
        ) from None


def fault_of(error: ValueError) -> str:
    if not isinstance(error, ValidationError):
        return str(error)
    first = error.errors()[0]
    if first["type"] == "json_invalid":
        return "the line is cut short, or is not JSON"
    message = first["msg"].removeprefix("Value error, ")
    return f"{first['loc'][0]}: {message}" if first["loc"] else message
