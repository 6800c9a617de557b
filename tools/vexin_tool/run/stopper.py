"""Making a board that will not stop say where it is.

Interrupts may be disabled, so the kernel cannot be asked. Instead gdb moves the
processor to stop_entry (arch/arm/trap_entry.S), as an interrupt that cannot be masked.
"""

import subprocess

from ..host import toolchain
from .board import GDB_SOCKET, Board

_USER_MODE, _ENABLED, _FIQ_MODE = 0x10, 0x53, 0xD1
_IRQ_VECTOR = 0xFFFF0018
_USER_ADDRESSES = 0x10000000  # all of the kernel's code lies below
_TICKS = "(clktime * 1000 + count1000 + clock_own_ticks)"

# One glance might fall inside a system call, a handler or a switch. If the clock moves
# between two glances, interrupts are enabled in the sense that matters, and the next
# one shows where the process itself is. It also gets us out of user mode, which not
# even gdb may leave, and where the kernel's variables have only physical addresses.
_SCRIPT = f"""
set osabi none
target remote {GDB_SOCKET}
maint packet Qqemu.PhyMemMode:1
set $ticks = {_TICKS}
detach
shell sleep 0.1
target remote {GDB_SOCKET}
maint packet Qqemu.PhyMemMode:1
set $old_pc = (unsigned) $pc
set $old_cpsr = (unsigned) $cpsr
if $ticks != {_TICKS} || ($cpsr & 0x1F) == {_USER_MODE}
  break *{_IRQ_VECTOR}
  continue
  # The kernel takes a user program's interrupt again, so this may be the second taking.
  if (unsigned) $lr < {_USER_ADDRESSES}
    continue
  end
  delete
  set $old_pc = (unsigned) $lr - 4
  set $old_cpsr = $old_pc >= {_USER_ADDRESSES} ? {_USER_MODE} : {_ENABLED}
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
