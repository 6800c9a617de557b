"""What the tools take on this machine, in seconds: the median of five runs."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
VEXIN = [sys.executable, str(ROOT / "tools/vexin")]
SLEEPER = """#include <xinu.h>
#include <arch/board.h>
void main(void) {
    sleepms(1);
    uint32 start = board_counter();
    sleep(10);
    kprintf("%u\\n", (board_counter() - start) / (BOARD_COUNTER_HZ / 1000000));
}
"""

# Given the attempt's number, it prepares for it and returns more of its environment.
Preparation = Callable[[int], dict[str, str]]


def timed(label: str, command: Sequence[str | Path], before: Preparation) -> str:
    times = []
    for attempt in range(5):
        environment = {**os.environ, **before(attempt)}
        start = time.perf_counter()
        done = subprocess.run(
            command,
            env=environment,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            check=True,
        )
        times.append(time.perf_counter() - start)
    print(f"{statistics.median(times):6.2f} s  {label}")
    return done.stdout.decode()


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        work = Path(folder)
        source = work / "prog.c"

        def empty_cache(attempt: int) -> dict[str, str]:
            return {"VEXIN_CACHE": str(work / f"cache-{attempt}")}

        def saving(content: str) -> Preparation:
            def save(attempt: int) -> dict[str, str]:
                source.write_text(f"{content}int edit = {attempt};\n")
                return empty_cache(0)

            return save

        timed("a clean build", [*VEXIN, "build", "-o", work / "xinu.elf"], empty_cache)
        run = [*VEXIN, "run", str(source)]
        timed(
            "an edited program built, booted and finished",
            run,
            saving("void main() {}"),
        )
        output = timed("the same, for a program that sleeps 10 s", run, saving(SLEEPER))
        slept = int(output.split()[0]) / 1e6
        print(f"          which was {slept:.6f} s on the board's counter")
        change = work / "ready.c"

        def editing(attempt: int) -> dict[str, str]:
            source.write_text("void main() {}")
            kernel_file = (ROOT / "proc/ready.c").read_text()
            change.write_text(f"{kernel_file}int edit = {attempt};\n")
            return empty_cache(0)

        timed("the same, after an edit to ready.c", [*run, "--kernel", change], editing)
        grade = [*VEXIN, "lab", "grade", "create", str(ROOT)]
        timed("one submission graded", grade, lambda _attempt: empty_cache(0))
