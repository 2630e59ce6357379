"""Which code a run's own network is. As with a game, no file runs that the user has not chosen.

A run records its network's name and a hash of its code. Training leaves a mark under those two,
with the file that they stand for on this machine and the hashes of what it then held. `trust`
leaves such a mark too. A class that has no file is remembered only until the program ends.
"""

import json
import os
import shlex
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import pydantic

from sparring.base.errors import InputError, quoted
from sparring.base.paths import cache_folder, expanded
from sparring.base.settings import Settings
from sparring.games.user.sources import changed_files, source_of
from sparring.nets.kinds import CHOSEN, IN_PROGRAM, is_own
from sparring.store.files import read_plain_file
from sparring.store.manifest import Manifest, read_manifest
from sparring.store.provenance import leave_mark, read_mark

if TYPE_CHECKING:
    from sparring.nets.own.kind import OwnKind

KIND = "network.kind"

_MARK = pydantic.TypeAdapter(tuple[str, dict[str, str]])


class NetworkRecord(NamedTuple):
    kind: str
    sha256: str | None

    @classmethod
    def of(cls, manifest: Manifest) -> "NetworkRecord | None":
        """None unless the run's network is a user's own."""
        network = manifest.settings.get("network")
        kind = network.get("kind") if isinstance(network, dict) else None
        return (
            cls(kind, manifest.network_sha256) if isinstance(kind, str) and is_own(kind) else None
        )

    @property
    def mark(self) -> str:
        return json.dumps([KIND, *self])


VOUCHED: "dict[NetworkRecord, OwnKind]" = {}
"""What needs no mark: the classes that this program gave, and on a worker what it was sent."""


def with_network_chosen(base: Settings, changes: Mapping[str, object]) -> dict[str, object]:
    """Changes that the user has asked for, with any network of theirs loaded, and named in full."""
    named = base.by_full_name(changes)
    given = named.get(KIND)
    if isinstance(given, type) or (isinstance(given, str | Path) and is_own(str(given))):
        named[KIND] = chosen_network(given).name
    return named


def own_network(settings: Settings) -> "OwnKind | None":
    return CHOSEN.get(settings.flat().get(KIND, ""))


def remember_network(manifest: Manifest, own: "OwnKind | None") -> None:
    """Note that the user has chosen this code as the run's network."""
    if own and (record := NetworkRecord.of(manifest)):
        VOUCHED.pop(record, None)
        if own.source:
            leave_mark(record.mark, json.dumps([own.name, dict(own.source.files)]))
        else:
            VOUCHED[record] = own


def trust_network(run: str | Path, network: str | Path | type) -> str:
    """Let a run use this code as its own network. Returns the network's full name.

    Args:
        network: `FILE.py`, or `FILE.py:Class` if the class has another name now. It is run, and is
            trusted from now on, until it changes. A class may be trusted only in this program.
    """
    manifest = read_manifest(folder := expanded(run))
    if not (record := NetworkRecord.of(manifest)):
        raise InputError(
            f"{folder} has no network of its own, so there is none to trust. To name a game's "
            "file, give --game to the command that opens the run."
        )
    if not isinstance(network, type) and not is_own(network := os.fspath(network)):
        network = f"{network}:{record.kind.rpartition(':')[2]}"
    remember_network(manifest, own := chosen_network(network))
    if own.source and read_mark(record.mark) is None:
        raise InputError(f"Cannot write in {cache_folder()}. Set SPARRING_CACHE to another folder.")
    return own.name


def recorded_network(run: Path, record: NetworkRecord) -> "OwnKind":
    """The network of a run, if the user has chosen exactly its present code for such a run."""
    if record in VOUCHED:
        return VOUCHED[record].choose()
    try:
        name, then = _MARK.validate_json(read_mark(record.mark) or "")
    except ValueError:
        raise _untrusted(run, record) from None
    file = Path(name.rpartition(":")[0])
    try:
        source = source_of(file, read_plain_file(file), then)
    except OSError:
        raise InputError(
            f"{file}, the network of {run}, is no longer there. Say where it is: {_trusting(run)}"
        ) from None
    if changed := changed_files(source, then):
        raise InputError(
            f"The network of {run} has changed, in {' and '.join(map(str, changed))}. Train "
            f"again; or, if its layers are still the same, go on with: {_trusting(run, file)}"
        )
    known = CHOSEN.get(name)
    return known if known and known.source == source else chosen_network(name)


def _untrusted(run: Path, record: NetworkRecord) -> InputError:
    file, _, name = record.kind.rpartition(":")
    if file == IN_PROGRAM:
        return InputError(
            f"The network of {run} is the class {quoted(name)} of a Python program. There, call "
            f"sparring.trust_network(run, Class); or put the class in a file: {_trusting(run)}"
        )
    return InputError(
        f"The network of {run} is in the file {quoted(Path(file).name)}, and Sparring runs no file "
        f"unasked. If you trust your copy of it, name that: {_trusting(run)}"
    )


def _trusting(run: Path, file: Path | str = "FILE.py") -> str:
    return shlex.join(["sparring", "trust", str(run), str(file)])


def chosen_network(given: str | Path | type) -> "OwnKind":
    from sparring.nets.own.kind import chosen_kind  # It imports PyTorch.

    return chosen_kind(given)
