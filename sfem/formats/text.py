"""Reading a file within a limit on its size, and its text in whatever encoding it was saved."""

import codecs
import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, TextIO

from sfem.errors import InputError
from sfem.formats.sent_files import sent_file

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ("cp1252", "gb18030", "cp1251", "cp1250", "cp932", "big5", "cp949")


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"cannot read {path}: {reason}. Check the name and the folder.") from None


def stamp(path: Path) -> tuple[int, ...] | None:
    """Something that changes when the file does, as a key for caches. None if it is missing."""
    try:
        if sent := sent_file(path):
            return sent.stamp
        status = path.stat()
    except (OSError, ValueError):
        return None
    # A copy may keep the date of its original, but not the time of its own last change.
    return status.st_mtime_ns, status.st_ctime_ns, status.st_size


def check_size(path: Path, limit: int) -> int:
    """The size of a file. One past `limit` bytes is refused, as is anything that is not a file."""
    with _reading(path):
        sent = sent_file(path)
        size = len(sent.content) if sent else path.stat().st_size
    if not (sent or path.is_file()):
        raise InputError(f"{path.name or path} is not a file.")
    if size > limit:
        raise InputError(
            f"{path.name} has {size / 1e6:,.1f} MB; the limit is {limit / 1e6:,.0f} MB."
        )
    return size


def _opened(path: Path) -> BinaryIO:
    with _reading(path):
        sent = sent_file(path)
        return io.BytesIO(sent.content) if sent else path.open("rb")


def first_bytes(path: Path, count: int) -> bytes:
    """The start of a file."""
    with _opened(path) as file:
        return file.read(count)


def opened_text(path: Path, start: bytes) -> TextIO:
    """A text that is too long to hold, in the encoding that its `start` most likely has."""
    whole_lines = start[: start.rfind(b"\n") + 1] or start
    return io.TextIOWrapper(_opened(path), _encodings(whole_lines)[0], errors="replace")


def read_bytes(path: Path, limit: int) -> bytes:
    """The whole of a file of at most `limit` bytes."""
    check_size(path, limit)
    with _reading(path):
        sent = sent_file(path)
        return sent.content if sent else path.read_bytes()


def decodings(data: bytes) -> list[str]:
    """The text, with plain line ends. Several, likeliest first, if only a code page could tell."""
    texts = []
    for encoding in _encodings(data):
        try:
            text = data.decode(encoding).lstrip("\ufeff").rstrip("\x1a")
        except UnicodeError:
            continue
        if "\0" not in text:
            texts.append(text.replace("\r\n", "\n").replace("\r", "\n"))
    return list(dict.fromkeys(texts))


def _encodings(data: bytes) -> list[str]:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return [encoding]
    head = data[:4000]
    if b"\0" in head:  # in UTF-16, the high byte of a plain letter is zero
        high_byte_is_second = head[1::2].count(0) > head[::2].count(0)
        return ["utf-16-le" if high_byte_is_second else "utf-16-be"]
    try:
        data.decode()
    except UnicodeError:
        return list(dict.fromkeys([*_likely_code_pages(data), *_CODE_PAGES, "latin-1"]))
    return ["utf-8"]


def _likely_code_pages(data: bytes) -> list[str]:
    """Statistics need more text than a header gives, so the two commonest cases come first."""
    from charset_normalizer import from_bytes

    sample = data[:100_000]
    runs = re.findall(rb"[\x80-\xff]+", sample)  # of bytes that are not ASCII
    if runs and sum(map(len, runs)) < 1.6 * len(runs):  # lone accents among plain letters
        return ["cp1252"]
    if all(re.fullmatch(rb"([\xa1-\xd7][\xa1-\xfe])+", run) for run in runs):  # everyday hanzi
        return ["gb18030"]
    return [match.encoding for match in from_bytes(sample, cp_isolation=list(_CODE_PAGES))]


def without_code_fence(text: str) -> str:
    """Text that was pasted with its ``` lines, with blank ones in their place."""
    if not text.lstrip().startswith("```"):
        return text
    return re.sub(r"(?m)^```\w*[ \t]*$", "", text)


def read_text(path: Path, limit: int) -> str:
    """The text of a file of at most `limit` bytes, in its likeliest encoding."""
    texts = decodings(read_bytes(path, limit))
    if not texts:
        raise InputError(f"{path.name} is not a text file. Save it as UTF-8 text.")
    return texts[0]
