"""`xinu check`: the invariants of kernel_check, judged from outside the board.

Calling the kernel's own function would disturb it, and cannot be done in a recording.
Also, that one stops at the first problem.
"""

from collections.abc import Iterator

from . import frames, target
from .tables import STACKMAGIC, Process, Tables


def _queues(tables: Tables, found_on: dict[int, int]) -> Iterator[str]:
    for head, name in tables.queue_names.items():
        queue = tables.queue(head)
        if queue.defect:
            yield f"{name} is corrupt: {queue.defect}"
        for pid, _ in queue.members:
            if pid not in tables.processes:
                yield f"{name} holds {tables.label(pid)}"
            elif pid in found_on:
                other = tables.queue_names[found_on[pid]]
                yield f"{tables.label(pid)} is on both {other} and {name}"
            found_on.setdefault(pid, head)


def _keys(tables: Tables) -> Iterator[str]:
    ahead = None
    for pid, key in tables.queue(tables.ready).members:
        process = tables.processes.get(pid)
        if process and process.priority != key:
            yield f"{process} has priority {process.priority} but is ready at {key}"
        if ahead is not None and key > ahead:
            yield f"the ready list is out of order at {tables.label(pid)}"
        ahead = key
    for pid, key in tables.queue(tables.sleep).members:
        if key < 0:
            yield f"{tables.label(pid)} has a negative time on the sleep queue"
    for semaphore in tables.semaphores:
        waiting = len(tables.queue(semaphore.queue).members)
        if waiting != (max(0, -semaphore.count) if semaphore.used else 0):
            yield (
                f"semaphore {semaphore.number} has count {semaphore.count} "
                f"but {waiting} on its queue"
            )


def _state(tables: Tables, process: Process, found_on: int | None) -> Iterator[str]:
    queues = {"ready": tables.ready, "sleep": tables.sleep, "rtime": tables.sleep}
    if 0 <= process.semaphore < len(tables.semaphores):
        queues["wait"] = tables.semaphores[process.semaphore].queue
    elif process.state == "wait":
        yield f"{process} waits on {process.semaphore}, which is no semaphore"
    place = "no queue" if found_on is None else tables.queue_names[found_on]
    # A program may keep processes on a queue that it got from newqueue.
    own_queue = process.state not in queues and place.startswith("queue ")
    if process.state.startswith("?"):
        yield f"{process} is in the unknown state {process.state[1:]}"
    elif (process.state == "curr") != (process.pid == tables.current):
        yield f"{process} is in state {process.state} while currpid is {tables.current}"
    elif found_on != queues.get(process.state) and not own_queue:
        yield f"{process} is in state {process.state} but on {place}"
    if process.parent not in tables.processes:
        yield f"the parent of {process} is {tables.label(process.parent)}"


def _stack(tables: Tables, process: Process) -> Iterator[str]:
    magic = target.word_at(process.base)
    if magic is None or process.base % target.WORD:
        yield f"{process} has no stack at {process.base:#010x}"
        return
    if magic != STACKMAGIC:
        yield f"the STACKMAGIC of {process} has been overwritten with {magic:#010x}"
    for start, length in tables.free_list.blocks:
        if start <= process.base and start + length > process.lowest:
            yield f"the stack of {process} is on the free list"
    if not frames.is_running(tables, process):
        for defect in frames.SavedFrame(process).defects():
            yield f"the saved frame of {process} is wrong: {defect}"


def problems(tables: Tables) -> Iterator[str]:
    if tables.free_list.defect:
        yield f"the free list is corrupt: {tables.free_list.defect}"
    found_on: dict[int, int] = {}
    yield from _queues(tables, found_on)
    yield from _keys(tables)
    if tables.current not in tables.processes:
        yield f"currpid is {tables.label(tables.current)}"
    for process in tables.processes.values():
        yield from _state(tables, process, found_on.get(process.pid))
        yield from _stack(tables, process)
    counted, alive = int(target.variable("prcount")), len(tables.processes)
    if counted != alive:
        yield f"prcount is {counted} but {alive} processes are alive"
