"""`xinu check`: the invariants of kernel_check, judged from outside the board.

Calling the kernel's own function would disturb it, and cannot be done in a recording.
Also, that one stops at the first problem.
"""

from collections.abc import Iterator

from . import frames, target
from .tables import BOOK_STATES, STACKMAGIC, Process, Tables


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


def _counts(tables: Tables) -> Iterator[str]:
    for pid, key in tables.queue(tables.sleep).members:
        if key < 0 and int(target.variable("clkhandler_is_stock")):
            yield f"{tables.label(pid)} has a negative time on the sleep queue"
    for semaphore in tables.semaphores:
        waiting = len(tables.queue(semaphore.queue).members)
        if waiting != (max(0, -semaphore.count) if semaphore.used else 0):
            yield (
                f"semaphore {semaphore.number} has count {semaphore.count} "
                f"but {waiting} on its queue"
            )


def _belongs_on(tables: Tables, process: Process, queue: int | None) -> bool:
    """As in checks/audit/invariants.c. Order, keys and new states are policy."""
    state, is_new = process.state, process.state not in BOOK_STATES
    sleeps = state in ("sleep", "rtime")
    own_scheduler = not int(target.variable("scheduler_is_stock"))
    semaphores = {each.queue: each.number for each in tables.semaphores}
    if queue is None:
        return not sleeps and (state != "ready" or own_scheduler)
    if queue == tables.ready:
        return state == "ready" or (own_scheduler and (state == "curr" or is_new))
    if queue == tables.sleep:
        return sleeps or is_new
    if queue in semaphores:
        return is_new or (state, process.semaphore) == ("wait", semaphores[queue])
    return True


def _state(tables: Tables, process: Process, found_on: int | None) -> Iterator[str]:
    place = "no queue" if found_on is None else tables.queue_names[found_on]
    if (process.state == "curr") != (process.pid == tables.current):
        yield f"{process} is in state {process.state} while currpid is {tables.current}"
    elif not _belongs_on(tables, process, found_on):
        yield f"{process} is in state {process.state} but on {place}"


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
    if frames.layout_is_ours() and not frames.is_running(tables, process):
        for defect in frames.SavedFrame(process).defects():
            yield f"the saved frame of {process} is wrong: {defect}"


def problems(tables: Tables) -> Iterator[str]:
    if tables.free_list.defect:
        yield f"the free list is corrupt: {tables.free_list.defect}"
    found_on: dict[int, int] = {}
    yield from _queues(tables, found_on)
    yield from _counts(tables)
    has_ended = list(tables.processes) == [0]  # the last process calls xdone from kill
    if tables.current not in tables.processes and not has_ended:
        yield f"currpid is {tables.label(tables.current)}"
    # A new state that waits on no queue may be that of a dead process, with no stack.
    doubtful = 0
    for process in tables.processes.values():
        yield from _state(tables, process, found_on.get(process.pid))
        if process.state in BOOK_STATES or process.pid in found_on:
            yield from _stack(tables, process)
        else:
            doubtful += 1
    counted, alive = int(target.variable("prcount")), len(tables.processes)
    if not alive - doubtful <= counted <= alive:
        yield f"prcount is {counted} but {alive} processes are alive"
