"""The files in folders and archives. Archives are unpacked in memory, within limits."""

import gzip
import io
import os
import struct
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache, partial
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from sparring.base.errors import InputError
from sparring.records.format import RecordFile
from sparring.records.report import CUT_SHORT, Report
from sparring.text.files import LARGEST_FILE, read_bytes

LARGEST_ARCHIVE = 2**30
"""Bytes that one archive may unpack to, with the archives inside it."""

MOST_MEMBERS = 200_000
"""Files in one archive, with those in the archives inside it."""

DEEPEST_ARCHIVE = 3

_ZIP = b"PK\x03\x04"
_ZIP_HEADER = struct.Struct("<6x2H4x2I4x2H")
_ENCRYPTED, _SIZE_FOLLOWS = 1, 8

_METHODS = zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED
"""`zipfile` unpacks no other within a bound on memory."""

_DAMAGE = (
    *(OSError, EOFError, ValueError, RuntimeError, OverflowError),
    *(zlib.error, zipfile.BadZipFile, tarfile.TarError),
)
"""What the standard library raises for a damaged, encrypted or unusual archive."""


class _Member(NamedTuple):
    name: str
    size: int
    read: Callable[[], bytes]


def record_files(paths: Sequence[Path], report: Report) -> Iterator[RecordFile]:
    """Each file once, in order of name within a folder. `report` learns what cannot be read."""
    for path in paths:
        if not os.path.exists(path):  # noqa: PTH110
            raise InputError(f"There is no file or folder {path}. Check the name.")
    for path in (file for named in paths for file in _walk(named, report)):
        if (real := os.path.realpath(path)) in report.sources:
            report.note("It is named twice, and read once.", str(path))
            continue
        report.sources.add(real)
        try:
            yield from _Unpacker(report).files(on_disk(path, report))
        except InputError as error:
            report.unread[str(path)] = str(error)


def on_disk(path: Path, report: Report) -> RecordFile:
    """One file as it is, with nothing unpacked."""

    def beside(name: str) -> bytes:
        with suppress(OSError, InputError):
            for other in path.parent.iterdir():
                if other.name.lower() == name.lower() and other.is_file():
                    return read_bytes(other, LARGEST_FILE)
        return b""

    return RecordFile(str(path), read_bytes(path, LARGEST_FILE), beside, report)


def _walk(path: Path, report: Report) -> Iterator[Path]:
    if not path.is_dir():
        yield path
        return

    def complain(error: OSError) -> None:
        report.unread[str(error.filename)] = f"{error.strerror}. Check the folder."

    visited: set[str] = set()
    for folder, folders, names in os.walk(path, onerror=complain, followlinks=True):
        if (real := os.path.realpath(folder)) in visited:
            folders.clear()
            continue
        visited.add(real)
        folders[:] = sorted(name for name in folders if not _is_hidden(name))
        for file in (Path(folder, name) for name in sorted(names) if not _is_hidden(name)):
            if os.path.isfile(file):  # noqa: PTH113
                yield file
            else:
                report.unread[str(file)] = "It is not an ordinary file."


def _is_hidden(name: str) -> bool:
    return name == "__MACOSX" or (name.startswith(".") and name != "..")


def _refuse_large(size: int) -> None:
    if size > LARGEST_FILE:
        raise InputError(f"It holds a file over the limit of {LARGEST_FILE >> 20} MB. Split that.")


class _Unpacker:
    """Unpacks one file from the disk, and keeps count against the limits."""

    def __init__(self, report: Report) -> None:
        self._report, self._bytes, self._members = report, 0, 0

    def files(self, file: RecordFile, depth: int = 0) -> Iterator[RecordFile]:
        is_gzip = file.data.startswith(b"\x1f\x8b")
        is_zip = file.data.startswith((_ZIP, b"PK\x05\x06"))
        if not (is_gzip or is_zip or file.data[257:263] in (b"ustar\0", b"ustar ")):
            yield file
            return
        if depth == DEEPEST_ARCHIVE:
            raise InputError(f"Its archives nest deeper than the limit of {depth}. Unpack it.")
        if is_gzip:
            inner = RecordFile(file.name, self._gunzip(file), file.beside, self._report)
            yield from self.files(inner, depth + 1)
        else:
            for inner in self._unpack(file, (_zip_members if is_zip else _tar_members)(file.data)):
                yield from self.files(inner, depth + 1)

    def _gunzip(self, file: RecordFile) -> bytes:
        unpacked = io.BytesIO()
        with self._unpacking(file.name), gzip.open(io.BytesIO(file.data)) as stream:
            while block := stream.read1(2**20):
                self._spend(unpacked.write(block))
                _refuse_large(unpacked.tell())
            return unpacked.getvalue()
        return b"" if file.name in self._report.unread else _whole_lines(unpacked.getvalue())

    def _unpack(self, file: RecordFile, listed: Iterator[_Member]) -> Iterator[RecordFile]:
        members: list[_Member] = []
        with self._unpacking(file.name):
            for member in listed:
                _refuse_large(member.size)
                self._spend(member.size, members=1)
                if not any(map(_is_hidden, PurePosixPath(member.name).parts)):
                    members.append(member)
        if not members:
            self._report.unread.setdefault(file.name, "The archive holds no file.")
        by_name = {PurePosixPath(member.name.lower()): member for member in members}

        def read(member: _Member) -> bytes | None:
            with self._unpacking(f"{file.name}/{member.name}"):
                return member.read()
            return None

        @cache
        def beside(folder: PurePosixPath, name: str) -> bytes:
            member = by_name.get(folder / name.lower())
            return (read(member) or b"") if member else file.beside(name)

        for member in sorted(members, key=lambda member: member.name):
            if (data := read(member)) is not None:
                near = partial(beside, PurePosixPath(member.name.lower()).parent)
                yield RecordFile(f"{file.name}/{member.name}", data, near, self._report)

    def _spend(self, size: int, members: int = 0) -> None:
        self._bytes += max(size, 0)
        self._members += members
        if self._bytes > LARGEST_ARCHIVE or self._members > MOST_MEMBERS:
            raise InputError(
                f"It unpacks to more than the limit of {LARGEST_ARCHIVE >> 30} GB or "
                f"{MOST_MEMBERS:,} files. Unpack it, and name the folder."
            )

    @contextmanager
    def _unpacking(self, name: str) -> Iterator[None]:
        """Damage ends the work within, and is reported. A limit gives up the whole archive."""
        try:
            yield
        except InputError:
            raise
        except EOFError:
            self._report.skip(CUT_SHORT, name, "the end", "the rest of the archive is missing")
        except _DAMAGE as error:
            self._report.unread[name] = f"Cannot unpack it: {error!s:.100}. Try another program."


def _zip_members(data: bytes) -> Iterator[_Member]:
    if not zipfile.is_zipfile(io.BytesIO(data)):
        yield from _salvaged(data)
        raise EOFError
    archive = zipfile.ZipFile(io.BytesIO(data))

    def read(info: zipfile.ZipInfo) -> bytes:
        if info.flag_bits & _ENCRYPTED:
            raise ValueError("it is encrypted")
        if info.compress_type not in _METHODS:
            raise ValueError("its compression is not Deflate")
        with archive.open(info) as stream:
            return stream.read(info.file_size + 1)

    for info in archive.infolist():
        if not info.filename.endswith("/"):
            yield _Member(info.filename, info.file_size, partial(read, info))


def _salvaged(data: bytes) -> Iterator[_Member]:
    """The files of a zip archive whose index, at its end, is lost. Each has a header of its own."""
    at = 0
    while data.startswith(_ZIP, at) and at + _ZIP_HEADER.size <= len(data):
        flags, method, crc, packed, name_bytes, extra_bytes = _ZIP_HEADER.unpack_from(data, at)
        if flags & _ENCRYPTED or method not in _METHODS:
            return
        name = data[at + _ZIP_HEADER.size : at + _ZIP_HEADER.size + name_bytes]
        start = at + _ZIP_HEADER.size + name_bytes + extra_bytes
        is_sized = not flags & _SIZE_FOLLOWS
        at = start + packed if is_sized else data.find(_ZIP, start) % (len(data) + 1)
        content, is_whole = data[start:at], at <= len(data)
        if method == zipfile.ZIP_DEFLATED:
            inflater = zlib.decompressobj(-zlib.MAX_WBITS)
            content, is_whole = inflater.decompress(content, LARGEST_FILE + 1), inflater.eof
        elif not is_sized:
            return
        if is_whole and is_sized and zlib.crc32(content) != crc:
            raise ValueError("a file in it is damaged")
        if kept := content if is_whole else _whole_lines(content):
            yield _Member(name.decode(errors="replace"), len(content), partial(bytes, kept))
        _refuse_large(len(content))


def _whole_lines(data: bytes) -> bytes:
    """A truncated text without its half line. A binary format finds its own last whole game."""
    return data if b"\0" in data else data[: data.rfind(b"\n") + 1]


def _tar_members(data: bytes) -> Iterator[_Member]:
    archive = tarfile.TarFile(fileobj=io.BytesIO(data))

    def read(info: tarfile.TarInfo) -> bytes:
        stream = archive.extractfile(info)
        return stream.read() if stream else b""

    for info in archive:
        if info.size < 0:  # It would send the reader back, and round for ever.
            raise ValueError("a file has a negative size")
        if info.isfile():
            yield _Member(info.name, info.size, partial(read, info))
