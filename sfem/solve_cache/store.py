"""A folder of solves, each a file of named arrays.

A file appears whole or not at all, and is used only if its checksum holds. So processes share the
folder without a lock, and whatever goes wrong with it costs only time.
"""

import hashlib
import io
import os
import re
import tempfile
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Arrays: TypeAlias = Mapping[str, NDArray[Any]]

LIMIT = 500_000_000  # bytes
_LEAST_CHARGE = 50_000  # bytes: small files count as this, which bounds their number too
_LARGEST_SHARE = 0.25  # of the limit, for one solve
_SLACK = 0.05  # of the limit: what a process may write before it looks at the folder again
_SUFFIX = ".sfem-solve"
_OWN_NAME = re.compile(r"[0-9a-f]{64}(\.\w+\.part)?" + re.escape(_SUFFIX))
_CHECKSUM_BYTES = 32


@dataclass(frozen=True, order=True)
class StoredFile:
    """One of the store's own files."""

    last_used: float
    size: int
    path: str


class Store:
    """Keeps the solves that were used last, up to `limit` bytes. It touches no other file."""

    def __init__(self, folder: Path, limit: int = LIMIT) -> None:
        self.folder = folder
        self.limit = limit
        self._room = 0.0  # bytes that may be written before the next eviction

    def read(self, key: str) -> Arrays | None:
        """None if the solve is not there, or is not as it was written."""
        path = self.folder / (key + _SUFFIX)
        try:
            if not path.is_file() or path.stat().st_size > self.limit:
                return None
            arrays = _decoded(key, path.read_bytes())
        except (OSError, ValueError, EOFError):
            return None
        with suppress(OSError):
            os.utime(path)
        return arrays

    def write(self, key: str, arrays: Arrays) -> None:
        """Keep a solve, if that is possible."""
        if sum(array.nbytes for array in arrays.values()) > _LARGEST_SHARE * self.limit:
            return
        content = _encoded(key, arrays)
        charge = max(len(content), _LEAST_CHARGE)
        with suppress(OSError):
            self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            if charge > self._room:
                self._room = charge + _SLACK * self.limit
                self._evict_to(self.limit - self._room)
            self._room -= charge
            self._put(key, content)

    def _put(self, key: str, content: bytes) -> None:
        handle, scratch = tempfile.mkstemp(f".part{_SUFFIX}", f"{key}.", self.folder)
        try:
            with os.fdopen(handle, "wb") as file:
                file.write(content)
            os.replace(scratch, self.folder / (key + _SUFFIX))
        finally:
            Path(scratch).unlink(missing_ok=True)

    def files(self) -> list[StoredFile]:
        """Those used longest ago come first. Any that a killed process left half written count."""
        found = []
        with suppress(OSError), os.scandir(self.folder) as entries:
            for entry in entries:
                with suppress(OSError):  # another process may just have removed it
                    if _OWN_NAME.fullmatch(entry.name) and entry.is_file(follow_symlinks=False):
                        status = entry.stat()
                        found.append(StoredFile(status.st_mtime, status.st_size, entry.path))
        return sorted(found)

    def fault(self) -> str | None:
        """Why solves cannot be kept here, in the system's words; None if they can.

        Nothing is left behind. A folder that is not there yet is judged by its nearest parent.
        """
        existing = filter(os.path.lexists, (self.folder, *self.folder.parents))
        nearest = next(existing, self.folder)
        try:
            if nearest == self.folder:
                os.scandir(nearest).close()
            with tempfile.TemporaryFile(dir=nearest, buffering=0) as probe:
                probe.write(b"0")
        except OSError as error:
            return error.strerror or str(error)
        return None

    def clear(self) -> None:
        """Remove every solve. Raises OSError if one cannot be removed."""
        for file in self.files():
            Path(file.path).unlink(missing_ok=True)

    def _evict_to(self, size: float) -> None:
        kept = 0
        for file in reversed(self.files()):
            kept += max(file.size, _LEAST_CHARGE)
            if kept > size:
                with suppress(OSError):
                    os.unlink(file.path)


def user_store() -> Store | None:
    """In the folder SFEM_CACHE, or else the user's cache folder. None if it is turned off."""
    named = os.environ.get("SFEM_CACHE", "").strip()
    if named.lower() in ("0", "off", "no", "false"):
        return None
    if not named:
        from platformdirs import user_cache_dir

        try:
            named = user_cache_dir("sfem", appauthor=False)
        except (OSError, RuntimeError):  # an account without a home folder
            return None
    return _store_in(os.path.abspath(os.path.expanduser(named)))


@cache
def _store_in(folder: str) -> Store:
    return Store(Path(folder))


def _checksum(key: str, body: bytes) -> bytes:
    """It covers the key, so that a file under another's name is not believed."""
    digest = hashlib.sha256(key.encode())
    digest.update(body)
    return digest.digest()


def _encoded(key: str, arrays: Arrays) -> bytes:
    """The checksum, and then the names and each array in NumPy's own format."""
    stream = io.BytesIO()
    for array in (np.array(list(arrays), dtype=str), *arrays.values()):
        np.save(stream, array, allow_pickle=False)
    body = stream.getvalue()
    return _checksum(key, body) + body


def _decoded(key: str, content: bytes) -> Arrays:
    body = content[_CHECKSUM_BYTES:]
    if content[:_CHECKSUM_BYTES] != _checksum(key, body):
        raise ValueError("the checksum does not hold")
    stream = io.BytesIO(body)
    names = np.load(stream, allow_pickle=False).tolist()
    return {name: np.load(stream, allow_pickle=False) for name in names}
