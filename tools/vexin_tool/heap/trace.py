"""Traces of allocations, and the `.rep` files that hold them."""

import itertools
import re
import sys
from array import array
from collections.abc import Iterator
from pathlib import Path

from ..host import text
from ..host.errors import UserError

ALLOCATE, FREE, REALLOCATE = range(3)  # enum kind in replay.c
LETTERS = "afr"
NULL_ID = "-1"

MOST_STEPS = 2_000_000
LARGEST_FILE = 256 << 20
LARGEST_REGION = 128 << 20
SMALLEST_DEFAULT_REGION = 64 << 10
LARGEST_WORD = 0xFFFFFFFF

_KINDS = {c: LETTERS.index(c.lower()) for c in LETTERS + LETTERS.upper()}
_COMMENT = re.compile(r"(?:#|//|;).*")
_STEP_LINE = re.compile(r"(?mi)^[^\S\n]*[afr][^\S\n]")
_HEADER_NUMBER = re.compile(r"[-+]?[0-9]{1,20}(\.[0-9]*)?")
_ID = re.compile(r"\w{1,40}", re.ASCII)
_FORMS = "`a ID BYTES`, `r ID BYTES` or `f ID`"


class Trace:
    """Steps that the board can run. While an id is live, it has a slot there."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.ids: list[str] = []  # of each step
        self.words = array("I")  # a struct step for each
        self.slot_count = 1  # slot 0 is always null
        self.warm_up = 0  # the first steps, whose cost is left out
        self.region: int | None = None  # the size that it was made for
        self._slots: dict[str, int] = {}
        self._spare_slots: list[int] = []
        self._beyond_a_word: dict[int, int] = {}

    def __len__(self) -> int:
        return len(self.ids)

    def is_live(self, name: str) -> bool:
        return name in self._slots

    def add(self, kind: int, name: str, size: int = 0) -> None:
        if kind == FREE:
            if slot := self._slots.pop(name, 0):
                self._spare_slots.append(slot)
        elif kind == REALLOCATE and name in self._slots:
            slot = self._slots[name]
        elif self._spare_slots:
            slot = self._slots[name] = self._spare_slots.pop()
        else:
            slot = self._slots[name] = self.slot_count
            self.slot_count += 1
        if size > LARGEST_WORD:
            self._beyond_a_word[len(self.ids)], size = size, LARGEST_WORD
        self.ids.append(name)
        self.words.append(slot << 2 | kind)
        self.words.append(size)

    def steps(self) -> Iterator[tuple[int, int, int]]:
        """The kind, slot and size of each. A free has size 0."""
        for word, size in zip(self.words[0::2], self.words[1::2]):
            yield word & 3, word >> 2, size

    def lines(self) -> Iterator[str]:
        for number, (kind, _, size) in enumerate(self.steps()):
            if kind == FREE:
                yield f"f {self.ids[number]}"
            else:
                size = self._beyond_a_word.get(number, size)
                yield f"{LETTERS[kind]} {self.ids[number]} {size}"

    def peak(self) -> int:
        """The most bytes live at once, if all that could fit on the board did."""
        sizes, live, peak = [0] * self.slot_count, 0, 0
        for _, slot, size in self.steps():
            if size <= LARGEST_REGION:
                live += size - sizes[slot]
                sizes[slot] = size
                if live > peak:
                    peak = live
        return peak

    def default_region(self) -> int:
        """A power of two with four times the room that blocks and headers need."""
        if self.region is None:
            needed = 4 * (self.peak() + 16 * self.slot_count)
            power = 1 << (needed - 1).bit_length()
            self.region = min(max(power, SMALLEST_DEFAULT_REGION), LARGEST_REGION)
        return self.region

    def as_file(self) -> Iterator[str]:
        """The lines of a `.rep` file."""
        ids = len(set(self.ids) - {NULL_ID})
        yield from map(str, (self.default_region(), ids, len(self), 1))
        yield from self.lines()


def _quoted(line: str) -> str:
    line = line.strip()
    return ascii(line[:40]) + "..." * (len(line) > 40)


class _Reader:
    def __init__(self, path: Path) -> None:
        self.trace = Trace(str(path))
        self.header: list[str] = []
        self.line_number = 0
        self._last_size: int | None = None
        self._has_warned = False

    def error(self, cause: str) -> UserError:
        return UserError(f"{self.trace.name}:{self.line_number}: {cause}")

    def warn(self, cause: str) -> None:
        print(f"vexin: warning: {self.error(cause)}", file=sys.stderr)

    def _id(self, word: str, kind: int) -> str:
        if word.isascii() and word.isdigit() and len(word) <= 40:
            return word.lstrip("0") or "0"
        if _ID.fullmatch(word) or (word == NULL_ID and kind == FREE):
            return word
        raise self.error(
            f"{_quoted(word)} is not an id: use a number from 0 up, or a name"
        )

    def _size(self, word: str) -> int:
        plain = word.isascii() and word.isdigit() and len(word) <= 20
        size = int(word) if plain else text.parse_size(word)
        if size is None:
            raise self.error(
                f"{_quoted(word)} is not a size: give bytes, which may end in K or M"
            )
        return size

    def take_header(self, words: list[str]) -> None:
        self.header += words
        if len(self.header) > 4:
            raise self.error(f"a header has four numbers; now expected {_FORMS}")

    def take_step(self, words: list[str], line: str) -> None:
        kind = _KINDS.get(words[0])
        if kind is None or not 2 <= len(words) <= (2 if kind == FREE else 3):
            raise self.error(f"expected {_FORMS}, but found {_quoted(line)}")
        if 0 < len(self.header) < 4:
            raise self.error(
                f"a header has four numbers, but this one ends after {len(self.header)}"
            )
        name = self._id(words[1], kind)
        if kind == FREE:
            if not self.trace.is_live(name) and name != NULL_ID:
                why = "is already free" if name in self.trace.ids else "is unknown"
                raise self.error(f"cannot free id {name}: it {why}")
            self.trace.add(FREE, name)
            return
        if len(words) == 3:
            self._last_size = self._size(words[2])
        if self._last_size is None:
            raise self.error("the size is left out, and no earlier line gave one")
        if kind == ALLOCATE and self.trace.is_live(name) and not self._has_warned:
            self.warn(f"id {name} was never freed, so its earlier block stays in use")
            self._has_warned = True
        self.trace.add(kind, name, self._last_size)


def _content(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(LARGEST_FILE + 1)
    except OSError as error:
        raise UserError(f"cannot read {path}: {error.strerror}") from None
    if len(data) > LARGEST_FILE:
        raise UserError(
            f"{path}:1: this is over {LARGEST_FILE >> 20}M, too large to be a trace"
        )
    return text.decode(data)


def read(path: Path) -> Trace:
    reader = _Reader(path)
    content = _COMMENT.sub("", _content(path))
    if content.count("\n") >= MOST_STEPS:
        for extra in itertools.islice(_STEP_LINE.finditer(content), MOST_STEPS, None):
            reader.line_number = content.count("\n", 0, extra.start()) + 1
            raise reader.error("a trace may have at most 2 million operations")

    for number, line in enumerate(content.split("\n"), 1):
        if words := line.split():
            reader.line_number = number
            if not reader.trace.ids and all(map(_HEADER_NUMBER.fullmatch, words)):
                reader.take_header(words)
            else:
                reader.take_step(words, line)

    if not reader.trace.ids:
        reader.line_number = max(reader.line_number, 1)
        raise reader.error(f"there are no operations; expected {_FORMS}")
    if reader.header and float(reader.header[2]) != len(reader.trace):
        reader.warn(
            f"the header promises {reader.header[2]} operations, "
            f"but the file has {len(reader.trace)}"
        )
    return reader.trace
