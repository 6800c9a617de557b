"""Opening a recording at its first fault, or else at its end."""

import gdb

from . import stops, target


class _LastInstruction(stops.Stop):
    def __init__(self) -> None:
        super().__init__("*board_halt")

    def explain(self) -> None:
        print("\nThe recording ends here. Going further forward ends the replay.")


def _back_to(pc: int) -> None:
    """The exception came last, so this is the very instruction that caused it."""
    marker = gdb.Breakpoint(f"*{pc:#x}", internal=True)
    with stops.quietly():
        gdb.execute("reverse-continue", to_string=True)
    marker.delete()


def open_at_end(instructions: int) -> None:
    """`instructions` is the recording's length. QEMU exits if it runs past that."""

    def fence(_event: object = None) -> None:
        if gdb.selected_inferior().pid != 0:
            gdb.execute(f"monitor replay_break {instructions - 1}", to_string=True)

    stops.installed.pop(stops.Halt).delete()
    _LastInstruction()
    fence()
    with stops.quietly():
        gdb.execute("continue", to_string=True)

    pc = gdb.newest_frame().pc()
    if pc == target.address_of("fault_report"):
        print(f"\n{stops.describe_fault()}")
        if (trapped := stops.trapped_frame()) is not None:
            _back_to(trapped.pc())
        stops.show_culprit(gdb.newest_frame())
    elif pc == target.address_of("report_verdict"):
        stops.installed[stops.End].explain()
    else:
        print("\nThe recording was stopped here.")
        gdb.execute("frame")
    print("Go back with reverse-stepi, or with watch or break and reverse-continue.")
    fence()
    gdb.events.stop.connect(fence)  # going backward removes it
