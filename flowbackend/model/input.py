"""A file's bytes, unpacked if it is gzipped. It is read once, so a pipe will do."""

from __future__ import annotations

import gzip
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from flowbackend.model.errors import FormatError

# Past its first _FREE_BYTES, a compressed file may expand this many times.
_MOST_EXPANSION = 200
_FREE_BYTES = 16 << 20
_CHUNK = 1 << 20


@contextmanager
def open_bytes(path: Path) -> Iterator[BinaryIO]:
    try:
        with path.open("rb") as file:
            yield file
    except OSError as error:
        raise FormatError(f"{path}: cannot be read: {error.strerror or error}") from error


@contextmanager
def open_chunks(path: Path) -> Iterator[Iterator[bytes]]:
    with open_bytes(path) as file:
        yield _unpacked(path, _Counted(file))


def check_expansion(path: Path, packed: int, unpacked: int) -> None:
    if unpacked > _FREE_BYTES + _MOST_EXPANSION * packed:
        raise FormatError(
            f"{path}: the file expands over {_MOST_EXPANSION} times, which is the limit; "
            "if that is as it should be, save it uncompressed"
        )


def _unpacked(path: Path, file: _Counted) -> Iterator[bytes]:
    if file.start != b"\x1f\x8b":
        yield from iter(lambda: file.read(_CHUNK), b"")
        return
    size = 0
    try:
        with gzip.GzipFile(fileobj=file, mode="rb") as stream:
            while chunk := stream.read(_CHUNK):
                size += len(chunk)
                check_expansion(path, file.size, size)
                yield chunk
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise FormatError(f"{path}: the gzip data is damaged: {error}") from None


class _Counted:
    """A file whose first bytes can be seen before they are read, and that counts what is read."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self.start = self._unread = file.read(2)
        self.size = 0

    def read(self, size: int, /) -> bytes:
        data, self._unread = self._unread[:size], self._unread[size:]
        data += self._file.read(size - len(data))
        self.size += len(data)
        return data

    def seek(self, offset: int, /) -> int:
        raise OSError("the file is read only once")
