"""Gathering events into the steps of a page, each with the tables' changed words."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from ..host import text
from .events import Event, Kind

Annotate = Callable[[str], str]  # as Symbols.annotate

# From `sent` in checks/trace_tables.c.
_NPROC, _NSEM, _SEMAPHORES = 0, 1, 35
_PROCESS, _FRAME, _WORDS = 33, 6, 9
_LR, _PC = _WORDS + 1, _WORDS + 14

_TOLD = {Kind.BOOT, Kind.STATE_NAME, Kind.END}
_PLACE = re.compile(r"(\S+) \((.*):(\d+)\)")
_WRAPPER = re.compile(r"^__(\w+)_from_(?:arm|thumb)$|^unwrapped_(\w+)$")


class Step(NamedTuple):
    time: int
    call: int  # where the program made the call that is under way
    callee: int
    events: list[tuple[int | str, ...]]
    changes: list[int]  # a slot, its new value, and so on


@dataclass
class Steps:
    steps: list[Step] = field(default_factory=list)
    reports: list[tuple[int, str]] = field(default_factory=list)  # by step
    state_names: dict[int, str] = field(default_factory=dict)
    # For each address of code: its function, its file and line, and that line's text.
    places: dict[int, tuple[str, str, str]] = field(default_factory=dict)


class _Gatherer:
    def __init__(self) -> None:
        self.result = Steps()
        self.code: set[int] = set()
        self._waiting: list[tuple[int | str, ...]] = []
        self._time = 0
        self._processes = 1 << 32  # their first slot
        self._left: int | None = None  # the process that the last step switched from

    def _step(self, event: Event) -> None:
        pairs = list(zip(event.more[::2], event.more[1::2]))
        steps = self.result.steps
        changes: list[int] = []
        if not steps:
            self._processes = _SEMAPHORES + 2 * dict(pairs).get(_NSEM, 0)
        for slot, value in pairs:
            pid, word = divmod(slot - self._processes, _PROCESS)
            if pid >= 0 and word in (_LR, _PC):
                self.code.add(value)
            # ctxsw pushed this frame just after the last step, and it belongs there.
            is_late = pid == self._left and word >= _FRAME
            (steps[-1].changes if is_late else changes).extend((slot, value))
        time = self._time if self._waiting else event.time
        steps.append(Step(time, event.first, event.second, self._waiting, changes))
        switches = (int(e[1]) for e in self._waiting if e[0] == "switch")
        self._left, self._waiting = next(switches, None), []
        self.code |= {event.first, event.second}

    def take(self, event: Event) -> None:
        if event.kind == Kind.STEP:
            self._step(event)
        elif event.kind == Kind.REPORT:
            reports, step = self.result.reports, len(self.result.steps) - 1
            earlier = reports.pop()[1] if reports and reports[-1][0] == step else ""
            reports.append((step, earlier + event.name))
        elif event.kind == Kind.STATE_NAME:
            self.result.state_names[event.first] = event.name
        elif event.kind not in _TOLD:
            self._time = self._time if self._waiting else event.time
            name = (event.name,) if event.kind == Kind.CREATE else ()
            self._waiting.append((event.kind.name.lower(), *event[2:4], *name))


def _lines_of(file: str, root: Path) -> list[str]:
    for path in (Path(file), root / file):
        if path.is_file():
            return text.decode(text.narrow(path.read_bytes())).split("\n")
    return []


def _places(
    code: Iterable[int], annotate: Annotate, root: Path
) -> dict[int, tuple[str, str, str]]:
    addresses = sorted(code)
    answers = annotate("\n".join(f"? [{address:#010x}]" for address in addresses))
    files: dict[str, list[str]] = {}
    places = {}
    for address, answer in zip(addresses, answers.split("\n")):
        if found := _PLACE.fullmatch(answer):
            function, file, line = found[1], found[2], int(found[3])
            if file not in files:
                files[file] = _lines_of(file, root)
            source = "".join(files[file][line - 1 : line]).strip()[:200]
            function = _WRAPPER.sub(r"\1\2", function)
            places[address] = function, f"{file}:{line}", source
    return places


def build(events: Iterable[Event], annotate: Annotate, root: Path) -> Steps:
    gatherer = _Gatherer()
    for event in events:
        gatherer.take(event)
    result = gatherer.result
    result.places = _places(gatherer.code, annotate, root)
    result.reports = [(step, annotate(report)) for step, report in result.reports]
    return result
