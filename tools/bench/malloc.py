"""malloc against newlib's, in guest instructions, in the fast build."""

import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
sys.path.insert(0, str(ROOT / "tools"))

from vexin_tool.build import compiler, compiling  # noqa: E402
from vexin_tool.build.kernel import Configuration, Kernel  # noqa: E402
from vexin_tool.build.linkage import Linkage  # noqa: E402
from vexin_tool.host import toolchain  # noqa: E402
from vexin_tool.run import options, session  # noqa: E402
from vexin_tool.run.board import Board  # noqa: E402

ROUNDS = 200000
WORKLOADS = {"pair": 0, "churn100": 100, "churn1000": 1000, "churn10000": 10000}


@dataclass(frozen=True)
class Figures:
    pair: float  # a free and a malloc
    worst_malloc: int
    worst_free: int
    footprint: int
    peak: int


def newlib() -> Path | None:
    """The path of newlib's libc.a, or None."""
    asked = [compiler.find().gcc, *compiler.TARGET, "-print-file-name=libc.a"]
    path = Path(subprocess.check_output(asked, text=True).strip())
    return path if path.is_absolute() else None


def build(work: Path) -> Path:
    """One image with both allocators. All of newlib's names get a prefix."""
    kernel = Kernel(Configuration(fast=True))
    theirs, ours = work / "newlib.o", work / "bench.o"
    link = [toolchain.cross("ld"), "-r", "-u", "malloc", "-u", "free"]
    # Newer versions bring in stdio, whose system calls are never made.
    link += [f"--defsym=_{name}=0" for name in ("read", "write", "lseek", "close")]
    link += ["-o", str(theirs), str(newlib()), kernel.compiler.libgcc]
    toolchain.call(link, "cannot take malloc from newlib")
    rename = [toolchain.cross("objcopy"), "--prefix-symbols=newlib_", str(theirs)]
    toolchain.call(rename, "cannot rename newlib's functions")
    flags = kernel.compiler.program_flags(True) + kernel.include_flags()
    compiling.compile_file(flags, [], ROOT / "tools/bench/malloc.c", ours)
    Linkage(kernel).link([ours, theirs], work / "xinu.elf")
    return work / "xinu.elf"


def measure(image: Path, slots: int, of_newlib: bool, rounds: int = ROUNDS) -> Figures:
    chosen = {"slots": slots, "rounds": rounds, "newlib": int(of_newlib)}
    with options.work_folder() as work:
        board = Board(image, work, icount="shift=7,sleep=off", options=chosen)
        transcript = session.capture(board, timeout=600)
    assert transcript.status == 0, transcript.reports
    hundredths, *rest = map(int, transcript.console.split()[:5])
    return Figures(hundredths / 100, *rest)


def main() -> None:
    if newlib() is None:
        sys.exit("newlib is not installed; `vexin doctor` says how to get it")
    print("workload    malloc  free+malloc  worst malloc  worst free  footprint/peak")
    with options.work_folder() as work:
        image = build(work)
        for name, slots in WORKLOADS.items():
            for allocator in ("vexin", "newlib"):
                seen = measure(image, slots, allocator == "newlib")
                print(
                    f"{name:11} {allocator:7}{seen.pair:12.1f}{seen.worst_malloc:14}"
                    f"{seen.worst_free:12}{seen.footprint / seen.peak:16.3f}",
                    flush=True,
                )


if __name__ == "__main__":
    main()
