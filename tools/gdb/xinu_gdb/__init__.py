"""The gdb extension: backtraces, stops at faults, and the `xinu` commands."""

import functools

import gdb

from . import commands, stops, unwind

_SETTINGS = (
    # Otherwise gdb takes the board for Linux, and steps by planting breakpoints, which
    # lets interrupts in. QEMU's own single step holds them back.
    "osabi none",
    "backtrace past-main on",  # main is a process like any other
    "trust-readonly-sections on",  # code can be read before it is mapped
    "remote query-attached-packet off",  # leaving gdb ends the board
    # QEMU exits at once, and only the oldest way of saying so expects that.
    "remote multiprocess-feature-packet off",
    "remote kill-packet off",
    "max-value-size unlimited",  # `print proctab`, however large NPROC is
)


@functools.cache
def install() -> None:
    for setting in _SETTINGS:
        gdb.execute(f"set {setting}", to_string=True)  # some would announce themselves
    gdb.execute("skip -gfile arch/cpu.h", to_string=True)  # disable, restore, enable
    for checks in ("checks/*", "checks/*/*", "checks/*/*/*"):
        gdb.execute(f"skip -gfile {checks}", to_string=True)
    gdb.execute("define hook-quit\nset confirm off\nend")  # there is nothing to lose
    unwind.install()
    stops.install()
    commands.install()
