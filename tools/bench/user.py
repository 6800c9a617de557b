"""User mode in guest instructions, and page faults against the clock's handspread."""

import re
import sys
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
    "swap": "page fault: one page out, one in",
}
HANDSPREADS = (1, 8, 16, 32, 64, 128, 192, 255)


def build(fast, settings, work):
    kernel = Kernel(Configuration(fast, settings))
    carried = [[HERE.parent / "user/work.c"]]
    return program.build_image(kernel, [HERE / "user.c"], work, carried)


def figures(machine):
    run = session.capture(machine, 600)
    if run.status != 0:
        sys.exit(f"the benchmark failed:\n{run.reports}")
    found = re.findall(r"(?m)^(\w+) (\d+)$", run.console.decode())
    return {name: int(number) for name, number in found}


def instructions(model, fast):
    with options.work_folder() as work:
        image = build(fast, (f"USER_MEMORY={model}", "SD_DELAY=0"), work)
        counted = "shift=0,sleep=off"
        return figures(board.Board(image, work, icount=counted, card=16 << 20))


def main():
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
