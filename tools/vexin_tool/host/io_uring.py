"""Keeping QEMU from using Linux's io_uring.

With it, the main loop of QEMU 11 misses a wake-up after a transfer to the SD card, and
a board in counted time hangs. QEMU has no option to turn it off, but does without it
on a system that lacks the call. A seccomp filter makes this system look like one.
"""

import contextlib
import ctypes
import struct
import sys

_IO_URING_SETUP = 425  # the system call's number, on x86, ARM and RISC-V alike
_ENOSYS = 38
_SET_SECCOMP, _SET_NO_NEW_PRIVS = 22, 38  # for prctl
_MODE_FILTER = 2
_LOAD_WORD, _JUMP_IF_EQUAL, _RETURN = 0x20, 0x15, 0x06  # classic BPF
_FAIL_WITH, _ALLOW = 0x00050000, 0x7FFF0000

# Each is an operation, how far to jump if true and if false, and an operand.
_FILTER = (
    (_LOAD_WORD, 0, 0, 0),  # the call's number
    (_JUMP_IF_EQUAL, 0, 1, _IO_URING_SETUP),
    (_RETURN, 0, 0, _FAIL_WITH | _ENOSYS),
    (_RETURN, 0, 0, _ALLOW),
)


def hide() -> None:
    """From the calling thread and all that it starts, for good. No other is touched.

    A system that refuses the filter is left as it is.
    """
    if sys.platform != "linux":
        return
    code = ctypes.create_string_buffer(
        b"".join(struct.pack("HBBI", *instruction) for instruction in _FILTER)
    )
    program = struct.pack("HP", len(_FILTER), ctypes.addressof(code))
    word = ctypes.c_ulong
    with contextlib.suppress(OSError, AttributeError):
        prctl = ctypes.CDLL(None).prctl
        prctl(_SET_NO_NEW_PRIVS, word(1), word(0), word(0), word(0))
        prctl(_SET_SECCOMP, word(_MODE_FILTER), program, word(0), word(0))
