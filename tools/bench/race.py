"""How often a seed exposes a lost update, and how long `vexin race` takes."""

import dataclasses
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
sys.path.insert(0, str(ROOT / "tools"))

from vexin_tool.build import program  # noqa: E402
from vexin_tool.build.kernel import Configuration, Kernel  # noqa: E402
from vexin_tool.host import toolchain  # noqa: E402
from vexin_tool.run import board, options, seeds, session  # noqa: E402

COUNTER = ROOT / "tests/debug/counter.c"
SEEDS = range(1, 101)


def failures(machine: board.Board) -> int:
    def fails(seed: int) -> bool:
        with options.work_folder() as work:
            own = seeds.seeded(dataclasses.replace(machine, work=work), seed)
            return session.capture(own, 60).status != 0

    with ThreadPoolExecutor(toolchain.processors()) as pool:
        return sum(pool.map(fails, SEEDS))


def seconds_to_race(source: str, folder: Path) -> str:
    (folder / "prog.c").write_text(source)
    start = time.monotonic()
    command = [sys.executable, str(ROOT / "tools/vexin"), "race", "prog.c"]
    status = subprocess.run(command, cwd=folder, capture_output=True).returncode
    return f"{time.monotonic() - start:.1f} s, exit status {status}"


def main() -> None:
    with options.work_folder() as work:
        image = program.build_image(Kernel(Configuration()), [COUNTER], work)
        for additions in (1, 10, 1000):
            for together, start in enumerate(("one after the other", "together")):
                chosen = {"additions": additions, "together": together}
                found = failures(board.Board(image, work, options=chosen))
                print(
                    f"{additions} additions each, started {start}: "
                    f"{found} of {len(SEEDS)} seeds lose one"
                )
        racy = COUNTER.read_text()
        locked = racy.replace('boot_option("locked")', "TRUE")
        print(f"vexin race, unprotected: {seconds_to_race(racy, work)}")
        print(f"vexin race, with a semaphore: {seconds_to_race(locked, work)}")


if __name__ == "__main__":
    main()
