"""Kernel operations in guest instructions, beside the figures of other kernels."""

import sys
from collections.abc import Iterable
from pathlib import Path

from vexin_tool.build import program
from vexin_tool.build.kernel import Configuration, Kernel
from vexin_tool.run import board, options, session

# Stated figures, not measured here. docs/measurements.md gives their origin.
PEERS = ("Xinu", "Emb.Xinu", "FreeRTOS", "ThreadX")
STATED: dict[str, tuple[int | str, ...]] = {
    "yield": (164, 176, 71, 78),
    "yield50": (452, 463, 70, 77),
    "sem_uncontended": (76, 60, 122, 60),
    "sem_pingpong": (512, 528, 1235, 511),
    "msg_pingpong": (453, 450, 781, 580),
    "lifecycle": (758, 735, 1199, 2677),
    "create_kill": (441, 380, 762, 2499),
    "tick": ("-", 101, 87, 74),
    "getmem_freemem": (114, "-", "-", "-"),
}


def measure(fast: bool, settings: tuple[str, ...] = ()) -> dict[str, float]:
    source = Path(__file__).with_suffix(".c")
    with options.work_folder() as work:
        image = program.build_image(
            Kernel(Configuration(fast, settings)), [source], work
        )
        run = session.capture(board.Board(image, work, icount="shift=0,sleep=off"), 600)
    if run.status != 0:
        sys.exit(f"the benchmark failed:\n{run.reports}")
    pairs = map(str.split, run.console.decode().splitlines())
    figures = {name: int(hundredths) / 100 for name, hundredths in pairs}
    if figures["known_loop"] != 4:
        sys.exit(f"a loop of 4 instructions measured {figures['known_loop']}")
    return figures


def row(name: str, cells: Iterable[int | str]) -> None:
    print(f"{name:16}" + "".join(f"{cell:>10}" for cell in cells))


def main() -> None:
    tables = ((), ("NPROC=1000",))
    ours = [measure(fast, table) for table in tables for fast in (True, False)]
    print("The method holds: a loop of 4 instructions measures 4.00 in each build.\n")
    print(f"{'':16}{'NPROC=100':>20}{'NPROC=1000':>20}{'as stated for others':>40}")
    row("instructions", ("fast", "checked", "fast", "checked", *PEERS))
    for name, stated in STATED.items():
        row(name, (*(round(figures[name]) for figures in ours), *stated))
