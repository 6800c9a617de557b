"""Reading what users hand us: text in any usual encoding, and sizes."""

import codecs
import re
from pathlib import Path

from .errors import UserError

MOST_SIZES = 32  # HEAP_FIXED_GROUPS

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32, by a byte-order mark or by where the zero bytes fall."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    sample = data[:4096]
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if max(even, odd) > len(sample) // 4 and min(even, odd) <= len(sample) // 16:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def narrow(data: bytes) -> bytes:
    """Text as 8-bit bytes with plain newlines. Latin-1 and UTF-8 pass through."""
    if encoding := wide_encoding(data):
        data = data.decode(encoding, errors="replace").encode()
    data = data.removeprefix(codecs.BOM_UTF8).rstrip(b"\x1a")
    return data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")


def decode(data: bytes) -> str:
    data = narrow(data)
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode("latin-1")


def read_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise UserError(f"cannot read {path}: {error.strerror}") from None


def parse_size(word: str) -> int | None:
    """A decimal or 0x number, which may end in K or M. None if it is not one."""
    match = re.fullmatch(
        r"(0x[0-9a-f]{1,16}|[0-9]{1,20})(?:([km])(?:i?b)?)?", word.strip().lower()
    )
    if match is None:
        return None
    number = int(match[1], 16 if match[1].startswith("0x") else 10)
    return number << {None: 0, "k": 10, "m": 20}[match[2]]


def parse_sizes(words: str, option: str) -> tuple[tuple[int, int], ...]:
    """The counts and sizes of partitions, from a list such as `4x64K,1M`."""
    groups = []
    for word in words.split(","):
        match = re.fullmatch(r"\s*(?:([1-9][0-9]{0,8})[x*])?(.*)", word, re.DOTALL)
        size = parse_size(match[2]) if match else None
        if not match or not size or size >= 1 << 31:
            raise UserError(
                f"{option}: {word!r} is not SIZE or COUNTxSIZE, as in 4x64K,1M"
            )
        groups.append((int(match[1] or 1), size))
    if len(groups) > MOST_SIZES:
        raise UserError(
            f"{option}: give at most {MOST_SIZES} items; "
            "write equal neighbours as COUNTxSIZE"
        )
    return tuple(groups)
