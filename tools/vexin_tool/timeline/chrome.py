"""The Chrome trace format, which Perfetto opens. Each process is a thread there."""

import collections
import json
from collections.abc import Iterator
from typing import Any, TextIO

from .model import FORMAT_VERSION, Lane, Mark, Run

_BOARD = 1  # the one "process" that holds all the threads
_REUSE = 100_000  # added to the thread id each time that a pid is used again
_NULL_THREAD = _REUSE - 1  # viewers take thread 0 for Linux's idle task
_COLOURS = {
    "running": "thread_state_running",
    "ready": "thread_state_runnable",
    "waiting": "thread_state_iowait",
    "sleeping": "thread_state_sleeping",
}

_Record = dict[str, Any]


def _record(phase: str, name: str, thread: int, time: int, **more: Any) -> _Record:
    where = {"pid": _BOARD, "tid": thread, "ts": time / 1000}
    return {"ph": phase, "name": name, **where, **more}


def _details(run: Run, mark: Mark) -> _Record:
    details: _Record = {}
    if mark.kind in ("wait", "signal"):
        details = {"semaphore": mark.first, "count": mark.second}
    elif mark.kind in ("create", "priority", "send"):
        details = {"message" if mark.kind == "send" else "priority": mark.first}
    if mark.other >= 0:
        other = run.lanes[mark.other]
        details.update(process=other.name, pid=other.pid)
    return details


def _lane(run: Run, lane: Lane, thread: int) -> Iterator[_Record]:
    yield _record("M", "thread_name", thread, 0, args={"name": lane.name})
    yield _record("M", "thread_sort_index", thread, 0, args={"sort_index": lane.index})
    last = run.end if lane.end is None else lane.end
    for span, end in zip(lane.spans, [*(span.start for span in lane.spans[1:]), last]):
        record = _record("X", span.state, thread, span.start, cat="state")
        record["dur"] = (end - span.start) / 1000
        if span.state in _COLOURS:
            record["cname"] = _COLOURS[span.state]
        if span.semaphore >= 0:
            record["args"] = {"semaphore": span.semaphore}
        yield record
    for mark in lane.marks:
        details = _details(run, mark)
        yield _record(
            "i", mark.kind, thread, mark.time, cat="call", s="t", args=details
        )


def _memory(run: Run) -> Iterator[_Record]:
    changes = [(b.start, b.size, b.is_stack) for b in run.blocks]
    changes += [(b.end, -b.size, b.is_stack) for b in run.blocks if b.end is not None]
    used = {"heap": 0, "stacks": 0}
    for time, change, is_stack in sorted(changes):
        used["stacks" if is_stack else "heap"] += change
        yield _record("C", "bytes in use", _NULL_THREAD, time, args=dict(used))


def _records(run: Run) -> Iterator[_Record]:
    yield _record("M", "process_name", _NULL_THREAD, 0, args={"name": run.title})
    uses: collections.Counter[int] = collections.Counter()
    for lane in run.lanes:
        yield from _lane(run, lane, lane.pid + _REUSE * uses[lane.pid] or _NULL_THREAD)
        uses[lane.pid] += 1
    yield from _memory(run)
    if run.warning:
        yield _record("i", run.warning, _NULL_THREAD, run.end, s="g")


def write(run: Run, file: TextIO) -> None:
    about = {
        "format": "vexin-trace",
        "version": FORMAT_VERSION,
        "ending": run.ending,
        "events": run.events,
        "dropped": run.dropped,
    }
    encode = json.JSONEncoder(separators=(",", ":")).encode
    file.write('{"traceEvents":[\n')
    for number, record in enumerate(_records(run)):
        file.write((",\n" if number else "") + encode(record))
    file.write(f'\n],"displayTimeUnit":"ns","otherData":{encode(about)}}}\n')
