"""Replaying events into what a timeline draws. Times are in nanoseconds."""

import bisect
import dataclasses
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from .events import Event, Kind

FORMAT_VERSION = 1

# The book's states, by the value of prstate. The board names any other.
STATES = (
    *("free", "running", "ready", "receiving", "sleeping", "suspended", "waiting"),
    "receiving",
)
_ENDINGS = {0: "completed", 1: "ended with a fault", 3: "got stuck", 124: "was stopped"}


class Span(NamedTuple):
    start: int  # it lasts until the next one starts
    state: str
    semaphore: int  # that it waits on, or -1


class Mark(NamedTuple):
    time: int
    kind: str
    other: int  # the lane of the process that it was done to, or that it woke; or -1
    first: int = 0  # a semaphore, a message or a priority
    second: int = 0  # the semaphore's new count


@dataclass
class Lane:
    """One process. A pid that is used again gets a new lane."""

    index: int
    pid: int
    name: str
    priority: int
    spans: list[Span] = field(default_factory=list)
    marks: list[Mark] = field(default_factory=list)
    end: int | None = None


@dataclass
class Block:
    address: int
    size: int
    start: int
    lane: int  # who took it, or whose stack it is
    is_stack: bool = False
    end: int | None = None


@dataclass
class Run:
    title: str
    lanes: list[Lane] = field(default_factory=list)
    blocks: list[Block] = field(default_factory=list)
    heap: tuple[int, int] = (0, 0)  # its first address, and the one after its last
    end: int = 0
    events: int = 0
    ending: str = "was cut off"
    dropped: int = 0
    warning: str = ""


def _signed(word: int) -> int:
    return word - (1 << 32) if word >> 31 else word


class _Replay:
    def __init__(self, run: Run) -> None:
        self._run = run
        self._by_pid: dict[int, Lane] = {}
        self._current = self._new_lane(0, "prnull", 0)
        self._current.spans.append(Span(0, "running", -1))
        self._live: dict[int, Block] = {}
        self._addresses: list[int] = []  # of the live blocks, in order
        self._previous = Kind.BOOT
        self._states = dict(enumerate(STATES))

    def _new_lane(self, pid: int, name: str, priority: int) -> Lane:
        lane = self._by_pid[pid] = Lane(len(self._run.lanes), pid, name, priority)
        self._run.lanes.append(lane)
        return lane

    def _lane(self, pid: int) -> Lane:
        return self._by_pid.get(pid) or self._new_lane(pid, "?", 0)

    def _enter(self, lane: Lane, time: int, state: str, prsem: int = -1) -> None:
        semaphore = _signed(prsem) if state == "waiting" else -1
        if state == "free":
            lane.end = time
        elif lane.end is None:
            lane.spans.append(Span(time, state, semaphore))

    def _keep(self, block: Block) -> None:
        if block.address not in self._live:
            bisect.insort(self._addresses, block.address)
        self._live[block.address] = block
        self._run.blocks.append(block)

    def _free(self, time: int, low: int, high: int) -> None:
        """A program may free part of a block, or several at once."""
        first = max(0, bisect.bisect_right(self._addresses, low) - 1)
        for address in self._addresses[
            first : bisect.bisect_left(self._addresses, high)
        ]:
            block = self._live[address]
            if address + block.size <= low:
                continue
            block.end = time
            del self._live[address]
            del self._addresses[bisect.bisect_left(self._addresses, address)]
            for start, stop in ((address, low), (high, address + block.size)):
                if start < stop:
                    rest = dataclasses.replace(block, address=start, size=stop - start)
                    rest.start, rest.end = time, None
                    self._keep(rest)

    def _create(self, event: Event) -> None:
        lane = self._new_lane(event.first, event.name, _signed(event.second))
        self._enter(lane, event.time, "suspended")
        self._current.marks.append(
            Mark(event.time, "create", lane.index, lane.priority)
        )
        if stack := self._live.get(event.more[0]):
            stack.lane, stack.is_stack = lane.index, True

    def _state(self, number: int) -> str:
        name = self._states.get(number, str(number))
        return f"state {name}" if name.isdigit() else name

    def _change(self, lane: Lane, time: int, state: str, prsem: int) -> None:
        self._enter(lane, time, state, prsem)
        if self._previous == Kind.SIGNAL and state == "ready":
            self._current.marks[-1] = self._current.marks[-1]._replace(other=lane.index)

    def take(self, event: Event) -> None:
        time, kind, first, second = event[:4]
        marks = self._current.marks
        if kind == Kind.SWITCH:
            state, prsem = event.more
            self._enter(self._lane(first), time, self._state(state), prsem)
            self._current = self._lane(second)
            self._enter(self._current, time, "running")
        elif kind in (Kind.WAIT, Kind.SIGNAL):
            marks.append(Mark(time, kind.name.lower(), -1, first, _signed(second)))
        elif kind == Kind.STATE:
            self._change(self._lane(first), time, self._state(second), event.more[0])
        elif kind == Kind.STATE_NAME:
            self._states[first] = event.name
        elif kind in (Kind.SEND, Kind.PRIORITY, Kind.KILL):
            other = self._lane(first)
            marks.append(Mark(time, kind.name.lower(), other.index, _signed(second)))
        elif kind == Kind.FAULT:
            self._lane(first).marks.append(Mark(time, "fault", -1))
        elif kind == Kind.CREATE:
            self._create(event)
        elif kind == Kind.TAKE:
            self._keep(Block(first, second, time, self._current.index))
        elif kind == Kind.FREE:
            self._free(time, first, first + second)
        self._previous = kind


def build(title: str, events: Iterable[Event], limit: int) -> Run:
    run = Run(title)
    replay = _Replay(run)
    total = None
    for event in events:
        if event.kind == Kind.BOOT:
            run.heap = (event.first, event.second + 1)
        elif event.kind == Kind.END:
            run.ending, total = _ENDINGS.get(event.first, "ended"), event.second
            run.end = event.time if total == run.events else run.end
        elif event.kind not in (Kind.STEP, Kind.REPORT):
            replay.take(event)
            run.events += 1
            run.end = event.time

    advice = f"the trace stops after the first {run.events}; --trace-limit raises that"
    if total is not None and total > run.events:
        run.dropped = total - run.events
        run.warning = f"{run.dropped} events were dropped: {advice}"
    elif total is None and run.events >= limit:
        run.warning = f"later events may have been dropped: {advice}"
    return run
