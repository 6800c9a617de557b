"""A copy of the kernel's tables. Layouts and sizes come from the debug information.

Any of it may be damaged, so no link is followed before it has been checked.
"""

import functools
from dataclasses import dataclass

import gdb

from . import target
from .target import WORD, unsigned

STACKMAGIC = 0x0A0AAAA9
NULLPROC = 0
BOOK_STATES = ("free", "curr", "ready", "recv", "sleep", "susp", "wait", "rtime")


@dataclass(frozen=True)
class Process:
    pid: int
    name: str
    state: str
    priority: int
    parent: int
    semaphore: int
    message: int | None
    saved_sp: int
    base: int  # the stack's highest word
    length: int

    @property
    def lowest(self) -> int:
        return self.base + WORD - self.length

    def __str__(self) -> str:
        return f'"{self.name}" (pid {self.pid})'


@dataclass(frozen=True)
class Semaphore:
    number: int
    used: bool
    device: bool
    count: int
    queue: int


@dataclass(frozen=True)
class Queue:
    members: list[tuple[int, int]]  # pid and key, as far as the links could be followed
    defect: str | None


@dataclass(frozen=True)
class FreeList:
    blocks: list[tuple[int, int]]  # address and length, likewise
    defect: str | None


def _state_name(state: int) -> str:
    """The kernel's own list has the PR_ name of a state that was added."""
    names = target.variable("process_state_names")
    if state < len(BOOK_STATES):
        return BOOK_STATES[state]
    return names[state].string() if state <= names.type.range()[1] else str(state)


def _process(pid: int, entry: gdb.Value, raw: bytes) -> Process:
    name = raw[target.offsets(entry.type)["prname"] :][: entry["prname"].type.sizeof]
    state = _state_name(unsigned(entry["prstate"]))
    has_message = int(entry["prhasmsg"]) and state != "zombie"
    return Process(
        pid,
        target.printable(name),
        state,
        int(entry["prprio"]),
        int(entry["prparent"]),
        int(entry["prsem"]),
        unsigned(entry["prmsg"]) if has_message else None,
        unsigned(entry["prstkptr"]),
        unsigned(entry["prstkbase"]),
        unsigned(entry["prstklen"]),
    )


class Tables:
    """Each table is read when it is first wanted. Make a new one after every stop."""

    def __init__(self) -> None:
        if gdb.selected_inferior().pid == 0:
            raise gdb.GdbError("the board is not running")
        self.current = int(target.variable("currpid"))
        self.slots = target.variable("proctab").type.range()[1] + 1

    def slot(self, pid: int) -> Process | None:
        """One entry, which may be free, without the cost of reading them all."""
        if not 0 <= pid < self.slots:
            return None
        entry = target.variable("proctab")[pid]
        raw = target.read(unsigned(entry.address), entry.type.sizeof)
        return _process(pid, gdb.Value(raw, entry.type), raw)

    @functools.cached_property
    def processes(self) -> dict[int, Process]:
        """The live ones, by pid."""
        return {
            pid: _process(pid, entry, raw)
            for pid, (entry, raw) in enumerate(target.elements("proctab"))
            if int(entry["prstate"]) != 0
        }

    def label(self, pid: int) -> str:
        return str(self.processes.get(pid, f"pid {pid}, which is not alive"))

    def find(self, word: str) -> Process:
        """The process that a user means by a pid or a name."""
        found = [p for p in self.processes.values() if str(p.pid) == word]
        found = found or [p for p in self.processes.values() if is_named(p, word)]
        if len(found) > 1:
            pids = ", ".join(str(process.pid) for process in found)
            raise gdb.GdbError(f'several processes are named "{word}": say {pids}')
        if not found:
            raise gdb.GdbError(f'there is no process "{word}"; `xinu ps` lists them')
        return found[0]

    @functools.cached_property
    def semaphores(self) -> list[Semaphore]:
        return [
            Semaphore(
                number,
                int(entry["sstate"]) != 0,
                bool(int(entry["sdevice"])),
                int(entry["scount"]),
                int(entry["squeue"]),
            )
            for number, (entry, _) in enumerate(target.elements("semtab"))
        ]

    @functools.cached_property
    def _links(self) -> list[tuple[int, int, int]]:
        return [
            (int(entry["qkey"]), int(entry["qnext"]), int(entry["qprev"]))
            for entry, _ in target.elements("queuetab")
        ]

    @functools.cached_property
    def queue_names(self) -> dict[int, str]:
        """Every queue, by its head. One that was never given out is empty."""
        names = {q: f"queue {q}" for q in range(self.slots, len(self._links) - 1, 2)}
        names.update({s.queue: f"semaphore {s.number}" for s in self.semaphores})
        return {**names, self.ready: "the ready list", self.sleep: "the sleep queue"}

    @property
    def ready(self) -> int:
        return int(target.variable("readylist"))

    @property
    def sleep(self) -> int:
        return int(target.variable("sleepq"))

    def queue(self, head: int) -> Queue:
        if not self.slots <= head < len(self._links) - 1:
            return Queue([], f"its number, {head}, is no queue's")
        members: dict[int, int] = {}
        before, defect = head, None
        while True:
            at = self._links[before][1]
            after = "its head" if before == head else f"pid {before}"
            if at in members:
                defect = f"it is circular: {after} leads back to pid {at}"
            elif at != head + 1 and not 0 <= at < self.slots:
                defect = f"the link after {after} is {at}, no process and not its tail"
            else:
                if self._links[at][2] != before:
                    defect = defect or f"entry {at} does not link back to {after}"
                if at != head + 1:
                    members[at], before = self._links[at][0], at
                    continue
            return Queue(list(members.items()), defect)

    @functools.cached_property
    def wakes_in(self) -> dict[int, int]:
        """Milliseconds for each sleeper: the sum of the keys up to it.

        Nothing, if the keys may not be differences."""
        times, total = {}, 0
        for pid, key in self.queue(self.sleep).members:
            times[pid] = total = total + key
        return times if int(target.variable("sleepq_has_differences")) else {}

    @functools.cached_property
    def heap(self) -> range:
        low, high = target.variable("minheap"), target.variable("maxheap")
        return range(unsigned(low), unsigned(high) + 1)

    @functools.cached_property
    def free_list(self) -> FreeList:
        head = target.variable("memlist")
        blocks: dict[int, int] = {}
        at, before, behind = unsigned(head["mnext"]), "memlist", range(0)
        while at != 0:
            defect = None
            if at in blocks:
                defect = f"it is circular: {before} leads back to {at:#010x}"
            elif at not in self.heap or at % 8 or target.word_at(at) is None:
                defect = f"{before} leads to {at:#010x}, where no free block can be"
            elif at in behind:
                defect = f"{before} leads to {at:#010x}, which is inside it"
            else:
                node = gdb.Value(target.read(at, head.type.sizeof), head.type)
                length = unsigned(node["mlength"])
                if not 0 < length <= self.heap.stop - at or length % 8:
                    defect = f"the block at {at:#010x} has impossible length {length}"
            if defect:
                return FreeList(list(blocks.items()), defect)
            blocks[at] = length
            before, behind = f"the block at {at:#010x}", range(at, at + length)
            at = unsigned(node["mnext"])
        found, claimed = sum(blocks.values()), unsigned(head["mlength"])
        wrong = f"its blocks hold {found} bytes, but memlist.mlength is {claimed}"
        return FreeList(
            list(blocks.items()), wrong if found not in (claimed, 0) else None
        )


def is_named(process: Process, word: str) -> bool:
    """create cuts long names short, so the full name matches too. So does `main`."""
    room = target.variable("proctab")[0]["prname"].type.sizeof - 1
    return process.name == target.printable(word.encode()[:room]) or (
        (word, process.name) == ("main", "Main process"[:room])
    )
