"""Making a board that will not stop say where it is.

Interrupts may be disabled, so the kernel cannot be asked. Instead gdb moves the
processor to stop_entry (arch/arm/trap_entry.S), as an interrupt that cannot be masked.
"""

import subprocess

from . import toolchain
from .board import GDB_SOCKET, Board

_IRQ_MASKED = 0x80
_USER_MODE, _IRQ_MODE, _FIQ_MODE = 0x10, 0x12, 0xD1
_IRQ_VECTOR = 0xFFFF0018
_USER_ADDRESSES = 0x10000000  # all of the kernel's code lies below
_TICKS = "(clktime * 1000 + count1000)"

# One glance might fall inside a system call. If the clock moves between two glances,
# interrupts are enabled in the sense that matters. In user mode the kernel's variables
# can be read only by their physical addresses, and not even gdb may change the mode,
# so there we wait for the next interrupt.
_SCRIPT = f"""
set osabi none
target remote {GDB_SOCKET}
maint packet Qqemu.PhyMemMode:1
set $ticks = {_TICKS}
detach
shell sleep 0.1
target remote {GDB_SOCKET}
maint packet Qqemu.PhyMemMode:1
set $old_pc = 0
if ($cpsr & 0x1F) == {_USER_MODE}
  tbreak *{_IRQ_VECTOR}
  continue
  if (unsigned) $lr >= {_USER_ADDRESSES}
    set $old_pc = (unsigned) $lr - 4
    set $old_cpsr = {_USER_MODE}
  end
end
if $old_pc == 0
  set $steps = 0
  while ($cpsr & 0x1F) == {_IRQ_MODE} && $steps++ < 20
    stepi
  end
  set $old_pc = (unsigned) $pc
  set $old_cpsr = (unsigned) $cpsr
end
if $ticks != {_TICKS}
  set $old_cpsr &= ~{_IRQ_MASKED}
end
set $cpsr = {_FIQ_MODE}
set $pc = stop_entry
set $r8 = $old_pc
set $r9 = $old_cpsr
detach
"""


def request_report(board: Board) -> "subprocess.Popen[bytes] | None":
    """Start a gdb that does it. None if there is no gdb."""
    gdb = toolchain.locate(toolchain.GDB)
    if gdb is None:
        return None
    (board.work / "stop.gdb").write_text(_SCRIPT)
    return subprocess.Popen(
        toolchain.tied_to_us(
            [gdb, "-nx", "-batch", "-x", "stop.gdb", str(board.image.absolute())]
        ),
        cwd=board.work,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
