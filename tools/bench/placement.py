"""What each scheme does with the processes of `run jobs`, in the contiguous model."""

import re
import sys
from pathlib import Path

from vexin_tool.build import program
from vexin_tool.build.kernel import Configuration, Kernel
from vexin_tool.heap import schemes
from vexin_tool.run import board, options, session

SOURCE = Path(__file__).resolve().with_suffix(".c")


def measure(scheme: str) -> dict[str, int]:
    settings = ("USER_MEMORY=contiguous", f"USER_PLACEMENT={scheme}")
    with options.work_folder() as work:
        kernel = Kernel(Configuration(False, settings))
        image = program.build_image(kernel, [SOURCE], work)
        run = session.capture(board.Board(image, work, card=32 << 20), 600)
    said = run.console.decode()
    found = {name: int(n) for name, n in re.findall(r"(?m)^(\w+) (\d+)$", said)}
    if run.status != 0 or found.get("status") != 0:
        sys.exit(f"the benchmark failed:\n{said}{run.reports}")
    return found


def main() -> None:
    print("| scheme | waits | swaps out | compactions | internal | external | time |")
    for scheme in schemes.rules():
        row = "| {waits} | {swaps} | {compactions} | {internal}K | {external}K |"
        seen = measure(scheme)
        print(f"| `{scheme}`", row.format(**seen), f"{seen['ms'] / 1000:.1f} s |")
        sys.stdout.flush()
