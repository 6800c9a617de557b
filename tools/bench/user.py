"""User mode in guest instructions, and page faults against the clock's handspread."""

import re
import sys
import time
from pathlib import Path

from vexin_tool.build import program
from vexin_tool.build.kernel import Configuration, Kernel
from vexin_tool.run import board, options, session

HERE = Path(__file__).resolve().parent
OPERATIONS = {
    "getpid": "system call (getpid, with its loop)",
    "fork": "fork, until both sides block",
    "fork_exit_wait": "fork, exit and wait",
    "zero_fill": "page fault: zero fill",
    "copy_on_write": "page fault: copy on write",
    "sweep": "a page: zero fill, out, and in again",
}
EXACT = "shift=0,sleep=off"
HANDSPREADS = (1, 8, 16, 32, 64, 128, 192, 255)


def build(fast: bool, settings: tuple[str, ...], work: Path) -> Path:
    kernel = Kernel(Configuration(fast, settings))
    carried = [[HERE.parents[1] / "tests/user/work.c"]]
    return program.build_image(kernel, [HERE / "user.c"], work, carried)


def figures(machine: board.Board) -> dict[str, int]:
    run = session.capture(machine, 600)
    if run.status != 0:
        sys.exit(f"the benchmark failed:\n{run.reports}")
    found = re.findall(r"(?m)^(\w+) (\d+)$", run.console.decode())
    return {name: int(number) for name, number in found}


def instructions(model: str, fast: bool) -> dict[str, int]:
    with options.work_folder() as work:
        image = build(fast, (f"USER_MEMORY={model}", "SD_DELAY=0"), work)
        return figures(board.Board(image, work, icount=EXACT, card=16 << 20))


def four_times_the_area() -> None:
    print("\nWriting and then reading 16M in the default area of 4M:")
    print("SWAP_CLUSTER  board's ms  commands  pages moved  host's s")
    for cluster in (1, 15):
        with options.work_folder() as work:
            image = build(False, (f"SWAP_CLUSTER={cluster}",), work)
            began = time.monotonic()
            chosen = {"sweep": 4096}
            run = figures(board.Board(image, work, options=chosen, card=32 << 20))
        print(
            f"{cluster:12}{run['ms']:12}{run['commands']:10}{run['moved']:13}"
            f"{time.monotonic() - began:10.1f}"
        )


def growth() -> None:
    print("\nFor each process or page, in the fast build, at two sizes:")
    print(f"{'':22}{'instructions':>20}{'bytes from getmem':>20}")
    print(f"{'':22}" + f"{'usual':>10}{'ten times':>10}" * 2)
    for model in ("paged", "contiguous"):
        runs = []
        for scale in (1, 10):
            settings = [f"NPROC={100 * scale}", f"USER_RAM={8 * scale}M"]
            settings += [f"USER_MEMORY={model}"]
            with options.work_folder() as work:
                image = build(True, tuple(settings), work)
                machine = board.Board(
                    image, work, icount=EXACT, options={"scale": scale}
                )
                runs.append(figures(machine))
        for kind in ("crowd", "zombies", "sweep"):
            cells = [run[kind + part] for part in ("", "_bytes") for run in runs]
            print(f"{model:12}{kind:10}" + "".join(f"{cell:10}" for cell in cells))


def main() -> None:
    columns = [
        instructions(model, fast)
        for model in ("paged", "contiguous")
        for fast in (True, False)
    ]
    print(f"{'':38}{'paged':>20}{'contiguous':>20}")
    print(f"{'instructions':38}" + f"{'fast':>10}{'checked':>10}" * 2)
    for name, title in OPERATIONS.items():
        print(f"{title:38}" + "".join(f"{c.get(name, '-'):>10}" for c in columns))

    print("\nA working set of 128 pages beside a scan of 1000, in 256 frames:")
    print("handspread  faults from swap  faults for a bit  frames scanned")
    with options.work_folder() as work:
        image = build(False, ("USER_RAM=1M",), work)
        for spread in HANDSPREADS:
            chosen = {"handspread": spread}
            run = figures(board.Board(image, work, options=chosen, card=16 << 20))
            print(
                f"{spread:10}{run['from_swap']:18}{run['for_a_bit']:18}"
                f"{run['scanned']:16}"
            )
    four_times_the_area()
    growth()
