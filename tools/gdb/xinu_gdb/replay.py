"""Debugging a recording: opening it at its fault or its end, and going backward."""

import contextlib

import gdb

from . import stops, target

_ABORT_VECTORS = (0xFFFF000C, 0xFFFF0010)
_HOOK = """define hook-reverse-continue
python replay.state.continuing_backward = True
end"""


class state:
    length = 0  # in instructions
    continuing_backward = False


class _LastInstruction(stops.Stop):
    def __init__(self) -> None:
        super().__init__("*board_halt")

    def explain(self) -> None:
        print("\nThe recording ends here. Going further forward ends the replay.")


def _pc() -> int:
    return gdb.newest_frame().pc()


def _back_to(pc: int) -> None:
    """The exception came last, so this is the very instruction that caused it.

    QEMU rewinds by counting instructions, and one that aborts is not counted. So it
    lands just after the exception, and the way in is from the instruction before.
    """
    markers = [
        gdb.Breakpoint(f"*{at:#x}", internal=True) for at in (pc, *_ABORT_VECTORS)
    ]
    with stops.quietly():
        gdb.execute("reverse-continue", to_string=True)
        for marker in markers:
            marker.delete()
        for step in ("reverse-stepi", "stepi"):
            if _pc() != pc:
                gdb.execute(step, to_string=True)


def _watchpoints() -> list[gdb.Breakpoint]:
    return [each for each in gdb.breakpoints() if each.enabled and each.expression]


def _watched_values() -> dict[str, str]:
    values = {}
    for watchpoint in _watchpoints():
        expression = (watchpoint.expression or "").removeprefix("-location ")
        with contextlib.suppress(gdb.error):  # its variables may be out of scope here
            values[expression] = str(gdb.parse_and_eval(expression))
    return values


def _explain_watchpoint() -> None:
    """Going backward, QEMU stops just after a watched write, and does not say why."""
    after = _watched_values()
    with stops.quietly():
        # reverse-continue has not returned yet, so the direction is still backward.
        gdb.execute("stepi", to_string=True)
    print("\nWatchpoint: the board is now at the instruction that makes the access.")
    for expression, old in _watched_values().items():
        if (new := after.get(expression, old)) != old:
            print(f"It changes {expression}\nOld value = {old}\nNew value = {new}")
    for watchpoint in _watchpoints():
        watchpoint.enabled = False
        watchpoint.enabled = True  # which makes gdb read the value afresh
    gdb.execute("frame")


def _fence() -> None:
    """QEMU exits if it runs off the end. Each move backward removes this stop."""
    if gdb.selected_inferior().pid != 0:
        gdb.execute(f"monitor replay_break {state.length - 1}", to_string=True)


def _stopped(event: gdb.StopEvent) -> None:
    backward, state.continuing_backward = state.continuing_backward, False
    if backward and not isinstance(event, (gdb.BreakpointEvent, gdb.SignalEvent)):
        if _pc() == target.address_of("reset_entry"):
            print("This is the start of the recording.")
        elif _watchpoints():
            _explain_watchpoint()
    _fence()


def open_at_end(instructions: int) -> None:
    state.length = instructions
    stops.installed.pop(stops.Halt).delete()
    _LastInstruction()
    _fence()
    with stops.quietly():
        gdb.execute("continue", to_string=True)

    if _pc() == target.address_of("fault_report"):
        print(f"\n{stops.describe_fault()}")
        if (trapped := stops.trapped_frame()) is not None:
            _back_to(trapped.pc())
        stops.show_culprit(gdb.newest_frame())
    elif _pc() == target.address_of("report_verdict"):
        stops.installed[stops.End].explain()
    else:
        print("\nThe recording was stopped here.")
        gdb.execute("frame")
    print("Go back with reverse-stepi, or with watch or break and reverse-continue.")
    _fence()
    gdb.events.stop.connect(_stopped)
    gdb.execute(_HOOK)
