"""Refusing what there is no memory for, before it uses any."""

import contextlib
import math
import os
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from dataclasses import dataclass

from sparring.base.containers import memory_quota
from sparring.base.errors import InputError


@dataclass
class Allowance:
    most: float

    refusal: Callable[[int], str]
    """The message, from the bytes that were asked for."""

    spent: int = 0


_allowances = ContextVar[tuple[Allowance, ...]]("allowances", default=())


def require_memory(needed: int, what: str, cure: str) -> None:
    """Call it before allocating anything whose size follows from a setting."""
    if needed > (most := room()):
        raise InputError(
            f"{what} would take {gigabytes(needed)} of memory, and this machine has room for "
            f"{gigabytes(most)}. {cure}"
        )
    for account in _allowances.get():
        account.spent += needed
        if account.spent > account.most:
            raise InputError(account.refusal(account.spent))


@contextlib.contextmanager
def allowance(most: float, refusal: Callable[[int], str]) -> Iterator[Allowance]:
    """Limit the sum of all that the block requires."""
    token = _allowances.set((*_allowances.get(), account := Allowance(most, refusal)))
    try:
        yield account
    finally:
        _allowances.reset(token)


def room() -> float:
    """Bytes. Saving makes a copy, so a thing may take at most a third of the memory."""
    return total_memory() / 3


def total_memory() -> float:
    """Bytes in the machine or its container, as far as the system tells."""
    physical = math.inf
    with contextlib.suppress(AttributeError, OSError, ValueError):
        physical = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    return min(physical, memory_quota())


def gigabytes(size: float) -> str:
    return f"{size / 1e9:,.{1 if size >= 1e9 else 2}f} GB"
