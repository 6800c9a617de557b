"""Debugging a recording: opening it at its fault or its end, and going backward."""

import contextlib
import os
import tempfile

import gdb

from . import stops, target

_ABORT_VECTORS = (0xFFFF000C, 0xFFFF0010)
_SHORT_RUN = 50_000_000  # instructions, which QEMU replays in a moment
_AT_THE_START = "This is the start of the recording."
_BACKWARD = (
    "reverse-step reverse-next reverse-stepi reverse-nexti reverse-finish".split()
)


class state:
    length = 0  # in instructions


class _LastInstruction(stops.Stop):
    def __init__(self) -> None:
        super().__init__("*board_halt")

    def explain(self) -> None:
        print("\nThe recording ends here. Going further forward ends the replay.")


def _pc() -> int:
    return gdb.newest_frame().pc()


def _is_at_the_start() -> bool:
    return _pc() == target.address_of("reset_entry")


def _refuse_at_the_start() -> None:
    if _is_at_the_start():
        raise gdb.GdbError(_AT_THE_START)


def _in_the_tui() -> bool:
    try:
        return "not active" not in gdb.execute("info win", to_string=True)
    except gdb.error:  # a gdb without one
        return False


def _captured(command: str) -> str:
    """gdb announces a stop straight on its output, where `to_string` does not hear."""
    if _in_the_tui():  # it must go on drawing
        return gdb.execute(command, to_string=True)
    gdb.flush()
    screen = os.dup(1)
    with tempfile.TemporaryFile() as said:
        os.dup2(said.fileno(), 1)
        try:
            gdb.execute(command)
        finally:
            gdb.flush()
            os.dup2(screen, 1)
            os.close(screen)
        said.seek(0)
        return said.read().decode(errors="replace")


def _continue_backward() -> str:
    return _captured("with exec-direction reverse -- continue")


def _back_to(pc: int) -> None:
    """The exception came last, so this is the very instruction that caused it.

    QEMU rewinds by counting instructions, and one that aborts is not counted. So it
    lands just after the exception, and the way in is from the instruction before.
    """
    markers = [
        gdb.Breakpoint(f"*{at:#x}", internal=True) for at in (pc, *_ABORT_VECTORS)
    ]
    with stops.quietly():
        _continue_backward()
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
        gdb.execute("reverse-stepi", to_string=True)
    print("\nWatchpoint: the board is now at the instruction that makes the access.")
    for expression, old in _watched_values().items():
        if (new := after.get(expression, old)) != old:
            print(f"It changes {expression}\nOld value = {old}\nNew value = {new}")
    for watchpoint in _watchpoints():
        watchpoint.enabled = False
        watchpoint.enabled = True  # which makes gdb read the value again
    gdb.execute("frame")


def _fence() -> None:
    """QEMU exits if it runs off the end. Each move backward removes this stop."""
    if gdb.selected_inferior().pid != 0:
        gdb.execute(f"monitor replay_break {state.length - 1}", to_string=True)


class _CanGoBack(gdb.Command):
    """Fail at the start of a recording, where QEMU would give only an error number."""

    def __init__(self) -> None:
        super().__init__("can-go-back", gdb.COMMAND_NONE)

    def invoke(self, argument: str, from_tty: bool) -> None:
        _refuse_at_the_start()


class _ReverseContinue(gdb.Command):
    """Run backward to the last breakpoint, or to the last access that is watched."""

    def __init__(self) -> None:
        super().__init__("reverse-continue", gdb.COMMAND_RUNNING)

    def invoke(self, argument: str, from_tty: bool) -> None:
        _refuse_at_the_start()
        if state.length > _SHORT_RUN:
            print("Searching backward...", flush=True)
        events: list[gdb.StopEvent] = []
        note = events.append
        gdb.events.stop.connect(note)
        try:
            said = _continue_backward()
        finally:
            gdb.events.stop.disconnect(note)
        if isinstance(events[-1], (gdb.BreakpointEvent, gdb.SignalEvent)):
            gdb.write(said)
        elif _is_at_the_start():
            print(_AT_THE_START)
        elif _watchpoints():
            _explain_watchpoint()
        else:
            gdb.write(said)


def _position() -> int:
    said = gdb.execute("monitor info replay", to_string=True)
    return int(said.split()[-1])


def _snapshot_places() -> list[int]:
    """Going back starts from the last snapshot. Most searches end near the end."""
    places, left = [], state.length
    while left > _SHORT_RUN:
        left -= min(left // 2, state.length // 6)
        places.append(state.length - left)
    return places


def _replay() -> None:
    """Run to the first fault or the end."""
    for place in _snapshot_places():
        gdb.execute(f"monitor replay_break {place}", to_string=True)
        _captured("continue")
        if _position() < place:
            return
        gdb.execute(f"monitor savevm at{place}", to_string=True)
        print(f"Replaying: {100 * place // state.length}%", flush=True)
    _fence()
    _captured("continue")


def open_at_end(instructions: int) -> None:
    state.length = instructions
    stops.installed.pop(stops.Halt).delete()
    _LastInstruction()
    with stops.quietly():
        _replay()

    if _pc() == target.address_of("fault_report"):
        print("\nThis is where the first fault of the recording happened.")
        if (trapped := stops.trapped_frame()) is not None:
            _back_to(trapped.pc())
        stops.show_fault(gdb.newest_frame())
    elif _pc() == target.address_of("report_verdict"):
        stops.installed[stops.End].explain()
    else:
        print("\nThe recording was stopped here.")
        stops.show_culprit(gdb.newest_frame())
    print("Go back with reverse-stepi, or with watch or break and reverse-continue.")
    _fence()
    gdb.events.stop.connect(lambda _event: _fence())
    _ReverseContinue()
    _CanGoBack()
    for command in _BACKWARD:
        gdb.execute(f"define hook-{command}\ncan-go-back\nend")
