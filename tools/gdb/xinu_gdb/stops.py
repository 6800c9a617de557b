"""Stopping at a fault, at a switch and at the end of the run, and saying why."""

import contextlib
import re
import time
from collections.abc import Iterator
from pathlib import Path

import gdb

from . import target, wrappers
from .tables import Tables, is_named
from .target import WORD, unsigned

_ENDINGS = {
    0: "The run has completed",
    1: "The run has ended, after a fault",
    3: "No process can ever run again",
    124: "The run has been stopped",
}
_HANDLERS = ("fault_handle", "print_ending")  # of the kernel's faults, and user mode's
# The kernel's functions between a mistake and its trap.
_RAISERS: tuple[str, ...]
_RAISERS = ("trap_raise", "fault_", "panic", "__stack_chk_fail", "__aeabi_", "__udiv")
_RAISERS += ("user_malloc_mistake",)
_SECONDS_FOR_OUTPUT = 5

# `vexin debug` removes this file once it has shown all that the board has printed.
output_flag: Path | None = None


def _await_output() -> None:
    """Otherwise the rest of a report would come after gdb's next prompt."""
    if output_flag is not None:
        output_flag.touch()
        deadline = time.monotonic() + _SECONDS_FOR_OUTPUT
        while output_flag.exists() and time.monotonic() < deadline:
            time.sleep(0.005)


class Stop(gdb.Breakpoint):
    """A breakpoint that speaks for itself."""

    for_an_editor = False

    def __init__(self, place: str, internal: bool = True) -> None:
        super().__init__(place, internal=internal)
        self.silent = not Stop.for_an_editor

    def explain(self) -> None:
        raise NotImplementedError


def trapped_frame() -> gdb.Frame | None:
    """The frame that caused the exception that is being reported, if there is one."""
    frame: gdb.Frame | None = gdb.newest_frame()
    while frame is not None and frame.name() not in _HANDLERS:
        frame = frame.older()
    while frame is not None and frame.type() != gdb.SIGTRAMP_FRAME:
        frame = frame.older()
    return frame.older() if frame is not None else None


def show_culprit(frame: gdb.Frame) -> None:
    """Select the frame that made the mistake, which may be further out, and show it."""
    while (older := frame.older()) is not None and (
        frame.find_sal().symtab is None
        or frame.type() == gdb.SIGTRAMP_FRAME
        or wrappers.is_in_checks(frame)
        or (not _in_program(frame) and (frame.name() or "").startswith(_RAISERS))
    ):
        frame = older
    frame.select()
    gdb.execute("frame")


def show_fault(frame: gdb.Frame) -> None:
    """A mistake that the kernel found by looking belongs to the call that led there."""
    caller: gdb.Frame | None = frame
    if (frame.name() or "").startswith(("trap_raise", "fault_raise")):
        while caller is not None and not (_in_program(caller) or _is_changed(caller)):
            caller = caller.older()
    show_culprit(caller or frame)


def _is_changed(frame: gdb.Frame) -> bool:
    """Whether it is in a file of --kernel."""
    symtab = frame.find_sal().symtab
    tree = Path(__file__).resolve().parents[3]
    return symtab is not None and not Path(symtab.fullname()).is_relative_to(tree)


def _in_program(frame: gdb.Frame) -> bool:
    start = target.address_of("image_kernel_code_end")
    return start <= frame.pc() < target.address_of("image_program_code_end")


def _text_at(address: int) -> str:
    pointer = gdb.Value(address).cast(gdb.lookup_type("char").pointer())
    return pointer.string("utf-8", "replace")


def _with_lines(text: str) -> str:
    """The kernel knows a place only as `function [0x00012345]`."""

    def line(label: re.Match[str]) -> str:
        place = gdb.find_pc_line(int(label[1], 16))
        return f"({place.symtab.filename}:{place.line})" if place.symtab else label[0]

    return re.sub(r"\[(0x[0-9a-f]{8})\]", line, text)


def describe_fault() -> str:
    """At the door of fault_report, whose struct argument is still in registers."""
    frame = gdb.newest_frame()
    pid, *words = (unsigned(frame.read_register(f"r{n}")) for n in range(4))
    fields = target.offsets(gdb.lookup_type("struct mistake"))
    cause, hint = (words[fields[name] // WORD] for name in ("cause", "hint"))
    text = target.printable(_text_at(cause).encode())
    advice = f"\n  hint: {_text_at(hint)}" if hint else ""
    return _with_lines(f"Fault in process {Tables().slot(pid) or pid}: {text}{advice}")


class Fault(Stop):
    """Only real faults come here, and the process has not been killed yet."""

    def __init__(self) -> None:
        super().__init__("*fault_report")

    def explain(self) -> None:
        _await_output()
        print(f"\n{describe_fault()}")
        show_fault(trapped_frame() or gdb.newest_frame())


class End(Stop):
    def __init__(self) -> None:
        super().__init__("*report_verdict")

    def explain(self) -> None:
        _await_output()
        verdict = int(gdb.newest_frame().read_register("r0"))
        if verdict != 124 and int(target.variable("report_fault_count")):
            verdict = 1
        ending = _ENDINGS.get(verdict, "The run has ended")
        print(f"\n{ending}. The board can still be examined: try `xinu ps`.")


class Switch(Stop):
    """Stops in ctxsw. resched has already made the incoming process currpid."""

    def __init__(self, wanted: str) -> None:
        super().__init__("*ctxsw", internal=False)
        self._wanted = wanted

    def stop(self) -> bool:
        tables, registers = Tables(), gdb.newest_frame().read_register
        if int(registers("r0")) == int(registers("r1")):
            return False  # a scheduler chose the process that was already running
        new = tables.slot(tables.current)
        return not self._wanted or (
            new is not None
            and (str(new.pid) == self._wanted or is_named(new, self._wanted))
        )

    def explain(self) -> None:
        tables = Tables()
        proctab = target.variable("proctab")
        old_pointer = unsigned(gdb.newest_frame().read_register("r0"))
        size = proctab.type.target().sizeof
        old = tables.slot((old_pointer - unsigned(proctab.address)) // size)
        new = tables.slot(tables.current)
        state = f", now {old.state}," if old else ""
        print(f"\nBreakpoint {self.number}, switch from {old}{state} to {new}")
        gdb.execute("frame")


class Halt(Stop):
    """The verdict has been sent, and the processor would now wait for ever."""

    def __init__(self) -> None:
        super().__init__("*board_halt")

    def explain(self) -> None:
        print("[The board has halted.]")
        gdb.execute("with confirm off -- kill", to_string=True)


@contextlib.contextmanager
def quietly() -> Iterator[None]:
    """Move the board without a word about where it stops on the way."""
    gdb.events.stop.disconnect(_stopped)
    try:
        _set_if_known("suppress-cli-notifications on")
        yield
    finally:
        _set_if_known("suppress-cli-notifications off")
        gdb.events.stop.connect(_stopped)


def _set_if_known(setting: str) -> None:
    with contextlib.suppress(gdb.error):
        gdb.execute(f"set {setting}")


def _stopped(event: gdb.StopEvent) -> None:
    if isinstance(event, gdb.BreakpointEvent):
        for breakpoint in event.breakpoints:
            if isinstance(breakpoint, Stop):
                breakpoint.explain()


installed: dict[type[Stop], Stop] = {}


def serve_an_editor() -> None:
    """gdb reports a silent stop with no frame, and VS Code continues from those."""
    Stop.for_an_editor = True
    installed[Fault].silent = installed[End].silent = False


def install() -> None:
    installed.update({kind: kind() for kind in (Fault, End, Halt)})
    gdb.events.stop.connect(_stopped)
