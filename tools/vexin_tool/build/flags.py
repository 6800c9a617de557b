"""The flags that only some of the kernel's files get. compiler.py has the others."""

import posixpath
import re
from collections.abc import Iterable
from pathlib import Path

from . import layout

# The checks run inside every system call, and nobody needs to step through them.
_ALWAYS_OPTIMISED = (
    *("checks/audit/", "checks/stack_guard.c", "checks/trace", layout.WRAPPERS),
    *("checks/sanitize/", "checks/races/", "arch/arm/unwind.c"),
)

# These gain little from -O2, which would double the time to compile them.
_LIGHTLY_OPTIMISED = ("checks/audit/", "checks/trace", "arch/arm/unwind.c")

# Nor is it worth the time to tell gdb where each variable of these is at each moment.
_SELDOM_STEPPED = (
    *("checks/", "lib/format", "lib/scan", "lib/number.c", "kernel/date.c"),
    *("arch/arm/unwind.c", "arch/arm/versatilepb/", "dev/sdcard.c"),
)

# No frame in these could step over a guard page, so they need no probes.
_SMALL_FRAMES = ("proc/", *_ALWAYS_OPTIMISED)

# So that gdb sees a wrapper as one line, and in one frame that its unwinder can read.
_AS_ONE_LINE = (
    "-gno-statement-frontiers -gno-column-info -fno-var-tracking -fno-stack-protector"
    " -fno-schedule-insns -fno-schedule-insns2 -fno-inline-functions"
    " -fno-inline-functions-called-once -fno-inline-small-functions"
    " -fno-if-conversion -fno-if-conversion2"
).split()
_SWITCH_WRAPPER = "checks/wrappers/checked/switch.c"

# The fast build optimises these as one whole, at link time.
HOT = re.compile(
    r"proc/(queue|queueof|getitem|insert|ready|resched|resched_cntl|yield|resume|wait"
    r"|signal|semtab|send|receive|create|kill|userret|getpid|proctab|clk\w+)\.c"
    r"|mm/(getmem|freemem|getstk|freestk|meminit)\.c|kernel/interrupt\.c|dev/close\.c"
    r"|arch/arm/first_frame\.c|checks/wrappers/scheduling\.c"
)
# These trade size for fewer instructions run. They tune GCC for a processor without a
# pipeline, and change no meaning; `make bench` shows what each is worth.
LINK_TIME = (
    "-O3 -flto -finline-limit=400 -ftracer -fno-schedule-insns -fno-if-conversion2"
    " -fno-partial-inlining -fno-tree-tail-merge -fno-tree-forwprop"
    " --param=logical-op-non-short-circuit=0"
).split()


def particular_to(source: str, fast: bool) -> list[str]:
    flags = []
    if source.startswith(_ALWAYS_OPTIMISED):
        hot = fast or not source.startswith(_LIGHTLY_OPTIMISED)
        flags.append("-O2" if hot else "-O1")
    if source.startswith(_SELDOM_STEPPED):
        flags.append("-fno-var-tracking")
    if source.startswith("apps/shell/") and not fast:
        flags.append("-O0")
    if source.startswith(_SMALL_FRAMES):
        flags += ["-fno-stack-clash-protection", "-Wstack-usage=1024"]
    if source.startswith(layout.WRAPPERS) and not fast:
        flags += _AS_ONE_LINE
    if source == layout.HOOK:
        flags.append("-g0")
    if source == _SWITCH_WRAPPER:
        flags.append("-foptimize-sibling-calls")
    if posixpath.dirname(source) == "user":
        flags.append(f"-I{layout.USER_INCLUDE}")
    if source.startswith("apps/examples/"):
        flags.append(f"-Dmain=example_{Path(source).stem}")
    return flags


def reading(mates: Iterable[str]) -> list[str]:
    """Has the compiler read these files first, and name them without ./ in front."""
    words = [word for mate in mates for word in ("-include", mate)]
    return [*words, "-ffile-prefix-map=./="] if words else []
