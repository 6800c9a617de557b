"""Decoding what checks/trace.c sends."""

import enum
from collections.abc import Iterator
from typing import NamedTuple

_COUNTER_HZ = 24_000_000
_COUNTER_WRAP = 1 << 32


class Kind(enum.IntEnum):
    """enum trace_kind in include/vexin/hooks.h, and those that checks/trace.h adds."""

    CREATE = 0
    KILL = 1
    SWITCH = 2
    STATE = 3
    STATE_NAME = 4
    WAIT = 5
    SIGNAL = 6
    SEND = 7
    TAKE = 8
    FREE = 9
    PRIORITY = 10
    FAULT = 11
    END = 12
    BOOT = 0x40
    TICKS = 0x41
    STEP = 0x42
    REPORT = 0x43


class Event(NamedTuple):
    time: int  # nanoseconds since the first event
    kind: Kind
    first: int
    second: int
    # SWITCH: a state and prsem. STATE: prsem. CREATE: a stack's start and length.
    # STEP: a slot of checks/trace_tables.c, its new value, and so on.
    more: tuple[int, ...] = ()
    name: str = ""


def _number(stream: Iterator[int]) -> int:
    value = shift = 0
    while (byte := next(stream)) & 0x80:
        value |= (byte & 0x7F) << shift
        shift += 7
    return (value | byte << shift) & 0xFFFFFFFF


def _name(stream: Iterator[int]) -> str:
    raw = bytes([_number(stream) for _ in range(_number(stream))])
    try:
        text = raw.decode()
    except UnicodeDecodeError as error:
        cut_short = error.reason == "unexpected end of data"  # by create
        text = raw.decode("utf-8" if cut_short else "latin-1", "replace")
    return "".join(c if c.isprintable() else "?" for c in text)


def _changes(stream: Iterator[int]) -> tuple[int, ...]:
    words: list[int] = []
    while slot := _number(stream):
        words += slot - 1, _number(stream)
    return tuple(words)


def _report(stream: Iterator[int]) -> str:
    raw = bytearray()
    while character := _number(stream):
        raw.append(character & 0xFF)
    return raw.decode(errors="replace")


def decode(data: bytes) -> Iterator[Event]:
    """Every whole event. QEMU may have been ended in the middle of the last."""
    stream = iter(data)
    counter: int | None = None
    counts = ticks = 0
    while True:
        try:
            kind = Kind(next(stream))
            now = sum([next(stream) << shift for shift in (0, 8, 16, 24)])
            first, second = _number(stream), _number(stream)
            extra = {Kind.SWITCH: 2, Kind.STATE: 1, Kind.CREATE: 2}.get(kind, 0)
            more = tuple([_number(stream) for _ in range(extra)])
            name = _name(stream) if kind in (Kind.CREATE, Kind.STATE_NAME) else ""
            if kind == Kind.STEP:
                more = _changes(stream)
            elif kind == Kind.REPORT:
                name = _report(stream)
        except (StopIteration, ValueError):
            return
        passed = 0 if counter is None else (now - counter) % _COUNTER_WRAP
        counter = now
        if kind == Kind.TICKS:
            unseen = (first - ticks) * _COUNTER_HZ // 1000 - passed
            passed += max(0, round(unseen / _COUNTER_WRAP)) * _COUNTER_WRAP
            ticks = first
        counts += passed
        if kind != Kind.TICKS:
            yield Event(
                counts * 10**9 // _COUNTER_HZ, kind, first, second, more, name
            )
