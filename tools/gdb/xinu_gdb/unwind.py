"""Backtraces, where no call frame information can describe the stack.

A new process was never called. Its frame only pretends that userret called it, so the
"return addresses" there are the first instructions of functions. gdb looks just before
a return address to find the caller, and would land in some other function.
"""

import contextlib
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import gdb

from . import stops, target, wrappers
from .target import unsigned

_REGISTERS = (*(f"r{n}" for n in range(13)), "sp", "lr", "pc", "cpsr")
_VECTORS = range(0xFFFF0000, 0xFFFF0020)


@dataclass(frozen=True)
class _FrameId:
    sp: gdb.Value
    pc: gdb.Value


def _caller(
    frame: gdb.PendingFrame, identity: tuple[int, int], registers: Mapping[str, int]
) -> gdb.UnwindInfo:
    word = gdb.lookup_type("unsigned int")
    sp, pc = (gdb.Value(part).cast(word) for part in identity)
    caller = frame.create_unwind_info(_FrameId(sp, pc))
    for name, value in registers.items():
        caller.add_saved_register(name, gdb.Value(value).cast(word))
    return caller


def _known_registers(frame: gdb.PendingFrame) -> dict[str, int]:
    known = {}
    for name in _REGISTERS:
        with contextlib.suppress(gdb.error):
            known[name] = unsigned(frame.read_register(name))
    return known


def _stack_base(sp: int) -> int:
    """Stays the same while userret runs, and differs between processes."""
    with contextlib.suppress(gdb.error):
        entry = target.variable("proctab")[int(target.variable("currpid"))]
        base = unsigned(entry["prstkbase"])
        if 0 <= base - sp < unsigned(entry["prstklen"]):
            return base
    return sp


def _no_caller() -> dict[str, int]:
    """Python cannot tell gdb that a frame is the last. This label in start.S can."""
    pc = target.address_of("no_caller") + target.WORD
    return {**dict.fromkeys(_REGISTERS, 0), "sp": 0xFFFFFFF0, "pc": pc}


def _is_unstarted(pc: int, function: target.Function) -> bool:
    """For a return address. A call that never returns may end the function before."""
    return pc == function.start and (
        function.name == "userret" or not target.follows_call(pc)
    )


class _Unwinder:
    name = "xinu"
    enabled = True

    def __init__(self) -> None:
        # While set, the innermost frame seems to have been called from these registers.
        self.graft: Mapping[str, int] | None = None

    def __call__(self, frame: gdb.PendingFrame) -> gdb.UnwindInfo | None:
        try:
            pc, sp = (unsigned(frame.read_register(name)) for name in ("pc", "sp"))
        except gdb.error:
            return None
        if self.graft is not None:
            graft, self.graft = self.graft, None
            return _caller(frame, (0, pc), graft)

        function = target.function_at(pc)
        if function is not None and function.name == "userret":
            return _caller(frame, (_stack_base(sp), function.start), _no_caller())
        if function is not None and frame.level() > 0 and _is_unstarted(pc, function):
            known = _known_registers(frame)
            return _caller(frame, (sp, pc), {**known, "pc": known.get("lr", 0)})
        if pc in _VECTORS:  # the stack is still that of another processor mode
            return _caller(frame, (sp, pc), _no_caller())
        if function is not None and wrappers.may_be_wrapped(function):
            found = wrappers.caller_beyond(function, _known_registers(frame))
            if found is not None:
                return _caller(frame, (found[0], function.start), found[1])
        return None


_unwinder = _Unwinder()


def _file_of(symtab: "gdb.Symtab") -> str:
    """For a filtered frame, gdb gives an editor no folder to find the file in."""
    return symtab.fullname() if stops.Stop.for_an_editor else symtab.filename


class _Renamed:
    """A frame as `bt` would show it, but with another name, and no arguments."""

    def __init__(self, shown: Any, name: str, pc: int | None) -> None:
        self._shown, self._name = shown, name
        self._place = None if pc is None else gdb.find_pc_line(pc)

    def inferior_frame(self) -> Any:
        return self._shown.inferior_frame()

    def function(self) -> str:
        return self._name

    def address(self) -> Any:
        return self._shown.address()

    def filename(self) -> str | None:
        place = self._place
        return _file_of(place.symtab) if place and place.symtab else None

    def line(self) -> int | None:
        return self._place.line if self._place else None

    def frame_args(self) -> None:
        return None

    frame_locals = elided = frame_args


class _Variable:
    """An argument or a local variable, which may lie where there is no memory."""

    def __init__(self, shown: Any, frame: gdb.Frame) -> None:
        self._symbol, self._frame = shown.symbol(), frame

    def symbol(self) -> Any:
        return self._symbol

    def value(self) -> str | None:
        """None leaves it to gdb, which would give up on a frame that it cannot read."""
        try:
            self._symbol.value(self._frame).fetch_lazy()
        except gdb.error as error:
            return "unreadable" if isinstance(error, gdb.MemoryError) else None
        return None


class _Readable:
    """A frame as `bt` would show it, even if it overflowed into a guard page."""

    def __init__(self, shown: Any) -> None:
        self._shown = shown

    def __getattr__(self, name: str) -> Any:
        return getattr(self._shown, name)

    def filename(self) -> Any:
        symtab = self._shown.inferior_frame().find_sal().symtab
        return _file_of(symtab) if symtab else self._shown.filename()

    def _guarded(self, variables: Any) -> list[_Variable]:
        frame = self._shown.inferior_frame()
        return [_Variable(each, frame) for each in variables or ()]

    def frame_args(self) -> list[_Variable]:
        return self._guarded(self._shown.frame_args())

    def frame_locals(self) -> list[_Variable]:
        return self._guarded(self._shown.frame_locals())


def _without_plumbing(frames: Iterator[Any]) -> Iterator[Any]:
    """Leaves out the checks, and the way into a report. `bt -no-filters` has them."""
    reporting = False
    for shown in frames:
        frame: gdb.Frame = shown.inferior_frame()
        # In the fast build, userret begins with the wrapper of kill.
        if wrappers.is_in_checks(frame) and frame.pc() != target.address_of("userret"):
            reporting |= frame.name() == "fault_handle"
        elif not (reporting and (frame.name() or "").startswith("trap_")):
            yield shown


class _Filter:
    """Names those frames in `bt`, and ends it at userret."""

    name = "xinu"
    enabled = True
    priority = 100

    def filter(self, frames: Iterator[Any]) -> Iterator[Any]:
        for shown in _without_plumbing(frames):
            frame: gdb.Frame = shown.inferior_frame()
            pc, newer = frame.pc(), frame.newer()
            function = target.function_at(pc)
            called = newer is not None and newer.type() != gdb.SIGTRAMP_FRAME
            if frame.type() == gdb.SIGTRAMP_FRAME:
                kind = "interrupt" if frame.name() == "irq_entry" else "exception"
                yield _Renamed(shown, f"<{kind}>", None)
            elif pc in _VECTORS:
                yield _Renamed(shown, "<exception vector>", None)
            elif function is not None and function.name == "no_caller":
                return
            elif called and function is not None and _is_unstarted(pc, function):
                # gdb may see several frames here: calls inlined in the function before.
                if newer is not None and newer.pc() != pc:
                    yield _Renamed(shown, function.name, pc)
            elif (frame.name() or "").startswith(wrappers.UNWRAPPED):
                name = (frame.name() or "").removeprefix(wrappers.UNWRAPPED)
                yield _Renamed(shown, name, pc - target.WORD * called)
            else:
                yield _Readable(shown)


def backtrace_from(registers: Mapping[str, int], qualifiers: str) -> str:
    """What `bt` would say if the processor held these registers. None is written."""
    selected = gdb.selected_frame().level()
    try:
        gdb.invalidate_cached_frames()
        _unwinder.graft = registers
        frame: gdb.Frame | None = gdb.newest_frame()
        while frame is not None and frame.type() == gdb.INLINE_FRAME:
            frame = frame.older()
        ours = frame.level() + 1 if frame is not None else 1
        text = gdb.execute(f"backtrace {qualifiers}", to_string=True)
    finally:
        _unwinder.graft = None
        gdb.invalidate_cached_frames()
        gdb.execute(f"select-frame level {selected}")
    theirs = re.search(rf"(?ms)^#{ours} .*", text)
    return re.sub(
        r"(?m)^#(\d+) +",
        lambda number: f"#{int(number[1]) - ours:<2} ",
        theirs[0] if theirs else "",
    )


def install() -> None:
    gdb.frame_unwinders.insert(0, _unwinder)
    gdb.frame_filters[_Filter.name] = _Filter()
