"""The `xinu` commands. Each function's docstring is its `help`."""

import inspect
import re
from collections.abc import Callable, Iterable, Sequence

import gdb

from . import check, frames, stops, target, unwind
from .tables import BOOK_STATES, Process, Tables
from .target import WORD

_NO_VALUE = "-"


def _shown(value: gdb.Value) -> str:
    """gdb would follow a `char *`, and print a stack as a string."""
    is_pointer = value.type.strip_typedefs().code == gdb.TYPE_CODE_PTR
    return f"{int(value):#010x}" if is_pointer else str(value)


def _print_table(titles: str, rows: Iterable[Sequence[object]]) -> None:
    """Titles are separated by `|`. One that begins with `>` is aligned to the right."""
    heads = titles.split("|")
    lines = [[head.lstrip(">") for head in heads]]
    lines += [[str(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*lines)]
    for line in lines:
        cells = (
            cell.rjust(width) if head.startswith(">") else cell.ljust(width)
            for cell, width, head in zip(line, widths, heads)
        )
        print("  ".join(cells).rstrip())


def _unquoted(word: str) -> str:
    return re.sub(r"""^(["'])(.*)\1$""", r"\2", word.strip())


def _no_arguments(words: str) -> Tables:
    if words:
        raise gdb.GdbError("this command takes no arguments")
    return Tables()


def _needed(words: str) -> tuple[Tables, Process]:
    if not words:
        raise gdb.GdbError("name a process, by its pid or its name")
    tables = Tables()
    return tables, tables.find(_unquoted(words))


def _waits_for(tables: Tables, process: Process) -> str:
    left = tables.wakes_in.get(process.pid)
    time = "the clock" if left is None else f"{left} ms"
    reason = {
        "wait": f"sem {process.semaphore}",
        "recv": "a message",
        "rtime": f"a message, or {time}",
        "sleep": time,
        "susp": "resume",
    }.get(process.state, "")
    if process.state not in BOOK_STATES:
        reason = ", ".join(
            f"at most {time}" if head == tables.sleep else name
            for head, name in tables.queue_names.items()
            if process.pid in dict(tables.queue(head).members)
        )
    if process.message is not None:
        reason += f" (has message {process.message})"
    return reason.strip()


def ps(words: str) -> None:
    """List the processes, or show every field of one.
    Usage: xinu ps [PROC]
    PROC is a pid or a name. A star marks the process that is running."""
    if words:
        entry = target.variable("proctab")[_needed(words)[1].pid]
        fields = target.offsets(entry.type)
        _print_table("Field|Value", ((name, _shown(entry[name])) for name in fields))
        return
    tables = Tables()
    _print_table(
        "|>Pid|Name|State|>Prio|>Ppid|Stack base|>Length|Waits for",
        (
            ["*" if p.pid == tables.current else "", p.pid, p.name, p.state]
            + [p.priority, p.parent, f"{p.base:#010x}", p.length, _waits_for(tables, p)]
            for p in tables.processes.values()
        ),
    )


def _members(tables: Tables, head: int, note: Callable[[int, int], str]) -> str:
    queue = tables.queue(head)
    parts = [tables.label(pid) + note(pid, key) for pid, key in queue.members]
    return ", ".join(parts + ([f"CORRUPT: {queue.defect}"] if queue.defect else []))


def sems(words: str) -> None:
    """List the semaphores in use, with their counts and their waiters in order.
    Usage: xinu sems"""
    tables = _no_arguments(words)
    rows = []
    for semaphore in tables.semaphores:
        waiters = _members(tables, semaphore.queue, lambda _pid, _key: "")
        use = "device" if semaphore.device else "used" if semaphore.used else "free"
        if semaphore.used or waiters:
            rows.append((semaphore.number, use, semaphore.count, waiters))
    _print_table(">Sem|State|>Count|Waiters", rows)


def _key_name(tables: Tables, pid: int, key: int) -> str:
    """A scheduler may sort by something else."""
    process = tables.processes.get(pid)
    return "priority" if process and process.priority == key else "key"


def queues(words: str) -> None:
    """Show the ready list, the sleep queue, and every other queue that is not empty.
    Usage: xinu queues"""
    tables = _no_arguments(words)
    notes: dict[int, Callable[[int, int], str]] = {
        tables.ready: lambda _pid, key: f" {_key_name(tables, _pid, key)} {key}",
        tables.sleep: lambda pid, key: f" key {key}"
        + (f", in {tables.wakes_in[pid]} ms" if pid in tables.wakes_in else ""),
    }
    for head, name in tables.queue_names.items():
        members = _members(tables, head, notes.get(head, lambda _pid, _key: ""))
        if members or head in notes:
            print(f"{name.removeprefix('the ')}: {members or 'empty'}")


def mem(words: str) -> None:
    """Draw the heap from its highest address down: stacks, blocks in use, free blocks.
    Usage: xinu mem"""
    tables = _no_arguments(words)
    heap, free = tables.heap, tables.free_list
    parts = [(start, length, "free") for start, length in free.blocks]
    parts += [
        (process.lowest, process.length, f"stack of {process}")
        for process in tables.processes.values()
        if process.base in heap
    ]
    rows, reached = [], heap.start
    for start, length, use in [*sorted(parts), (heap.stop, 0, "")]:
        if start > reached:
            rows.append((reached, start - reached, "?" if free.defect else "in use"))
        elif start < reached:
            use += "  <-- WRONG: it overlaps the one below"
        if length:
            rows.append((start, length, use))
        reached = max(reached, start + length)
    _print_table(
        "From|To|>Bytes|Use",
        ((f"{at:#010x}", f"{at + n - 1:#010x}", n, use) for at, n, use in rows[::-1]),
    )
    lengths = [length for _, length in free.blocks]
    print(
        f"{sum(lengths)} of {len(heap)} bytes free, in {len(lengths)} "
        f"block{'' if len(lengths) == 1 else 's'}; "
        f"the largest has {max(lengths, default=0)}."
    )
    if free.defect:
        print(f"The free list is CORRUPT: {free.defect}.")


def check_all(words: str) -> None:
    """Check the kernel's tables, the free list, and every stack and saved frame.
    Usage: xinu check"""
    problems = list(check.problems(_no_arguments(words)))
    for problem in problems:
        print(f"problem: {problem}")
    if not problems:
        print("OK: the kernel's tables are consistent.")
    elif not frames.interrupts_enabled(int(gdb.newest_frame().read_register("cpsr"))):
        print("Interrupts are disabled, so a table may be in the middle of a change.")


def bt(words: str) -> str | None:
    """Show the backtrace of any process. The board is left as it was.
    Usage: xinu bt [-full] PROC
    PROC is a pid or a name. With -full, local variables are shown too."""
    qualifiers = "-full" if words.split()[:1] == ["-full"] else ""
    tables, process = _needed(words.removeprefix(qualifiers).strip())
    if frames.is_running(tables, process):
        return f"backtrace {qualifiers}"
    if not frames.layout_is_ours():
        if not (registers := frames.ForeignFrame(process).registers):
            raise gdb.GdbError(
                f"{process} has no backtrace: only your ctxsw knows its frame, and "
                "either it has not started or this is the fast build"
            )
        print(unwind.backtrace_from(registers, qualifiers), end="")
        return None
    frame = frames.SavedFrame(process)
    if not frame.readable:
        raise gdb.GdbError(f"{process} has no backtrace: {frame.pointer_defect()}")
    if frame.is_first:
        print(f"{process} has not started. Its first frame calls:")
        for level, register in enumerate(("pc", "lr")):
            address = frame.registers[register]
            function = target.function_at(address)
            arguments = "" if level else ", ".join(frame.arguments())
            call = f"{function.name if function else '??'} ({arguments})"
            line = target.source_line(address)
            print(f"#{level}  {address:#010x} in {call}{line and f' at {line}'}")
    else:
        registers = {**frame.registers, "sp": frame.sp}
        print(unwind.backtrace_from(registers, qualifiers), end="")
    return None


def _print_foreign_frame(saved: frames.ForeignFrame) -> None:
    print(f"The frame of {saved.process}, in your own layout, down to prstkptr:")
    rows = []
    for index, word in enumerate(saved.words()):
        value = _NO_VALUE if word.value is None else f"{word.value:#010x}"
        rows.append([f"{word.address:#010x}", str(index), value, word.meaning])
    _print_table("Address|>Word|Value|Meaning", rows[::-1])


def frame(words: str) -> None:
    """Explain the saved frame of a process word by word, and mark what is wrong.
    Usage: xinu frame PROC
    PROC is a pid or a name."""
    tables, process = _needed(words)
    if frames.is_running(tables, process):
        raise gdb.GdbError(
            f"{process} is running, so it has no saved frame: see `info registers`"
        )
    if not frames.layout_is_ours():
        _print_foreign_frame(frames.ForeignFrame(process))
        return
    saved = frames.SavedFrame(process)
    kind = "The first frame" if saved.is_first else "The saved frame"
    print(f"{kind} of {process}, from prstkbase down to prstkptr:")
    rows, below = [], process.saved_sp
    for word in saved.words():
        index = (word.address - process.saved_sp) // WORD
        if saved.readable and word.address > below:
            gap = f"{word.address - below} bytes of calls under way: see `xinu bt`"
            rows.append(["...", "", "", "", gap])
        value = _NO_VALUE if word.value is None else f"{word.value:#010x}"
        meaning = word.meaning + (f"  <-- WRONG: {word.wrong}" if word.wrong else "")
        number = str(index) if word.address <= below and index >= 0 else ""
        rows.append([f"{word.address:#010x}", number, word.name, value, meaning])
        below = word.address + WORD
    _print_table("Address|>Word|Holds|Value|Meaning", rows[::-1])
    if defect := saved.pointer_defect():
        print(f"WRONG: {defect}.")


def break_switch(words: str) -> None:
    """Stop at every context switch, or at each one to PROC.
    Usage: xinu break-switch [PROC]
    PROC is a pid or a name, and need not exist yet. `delete` removes the breakpoint."""
    wanted = _unquoted(words)
    stops.Switch(wanted)
    print(f"It stops at each switch{f' to process {wanted}' if wanted else ''}.")


class _Command(gdb.Command):
    def __init__(self, name: str, action: Callable[[str], str | None]) -> None:
        """An action may return a command, to be run with the usual view of memory."""
        self.__doc__ = inspect.getdoc(action)
        self._action = action
        super().__init__(f"xinu {name}", gdb.COMMAND_DATA)

    def invoke(self, words: str, _from_tty: bool) -> None:
        self.dont_repeat()
        try:
            with target.kernel_memory():
                then = self._action(words.strip())
            if then:
                gdb.execute(then)
        except gdb.error as error:
            raise gdb.GdbError(str(error)) from None

    def complete(self, text: str, word: str | None) -> list[str]:
        try:
            with target.kernel_memory():
                names = {process.name for process in Tables().processes.values()}
        except (gdb.error, gdb.GdbError):
            return []
        typed = len(text) - len(word or "")  # gdb completes only the last word
        return sorted(name[typed:] for name in names if name.startswith(text))


class _Xinu(gdb.Command):
    """Look inside the kernel. PROC is a pid or a name."""

    def __init__(self) -> None:
        super().__init__("xinu", gdb.COMMAND_DATA, gdb.COMPLETE_NONE, True)

    def invoke(self, words: str, _from_tty: bool) -> None:
        if words:
            raise gdb.GdbError(f"xinu has no command {words}; `help xinu` lists them")
        gdb.execute("help xinu")


def install() -> None:
    _Xinu()
    actions = (ps, sems, queues, mem, check_all, bt, frame, break_switch)
    names = ("ps", "sems", "queues", "mem", "check", "bt", "frame", "break-switch")
    for name, action in zip(names, actions):
        _Command(name, action)
