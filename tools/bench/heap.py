"""The allocation schemes: the tables of docs/measurements.md, and their time."""

import dataclasses
import sys
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "tools"))

from vexin_tool.heap import compare, replay, schemes, workloads  # noqa: E402
from vexin_tool.run import options  # noqa: E402

SLIVER = 32  # bytes, at most


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |")


def heading(*cells: str) -> None:
    print()
    row(*cells)
    print("|---|" + "--:|" * (len(cells) - 1))


def every_scheme(image: Path) -> None:
    started = time.monotonic()
    traces = list(map(workloads.generate, workloads.WORKLOADS))
    jobs = [[replay.job_for(t, s, None) for s in schemes.usual()] for t in traces]
    groups = list(compare.run_all(image, jobs))
    print(f"the default comparison: {time.monotonic() - started:.1f} s")
    heading("scheme", *workloads.WORKLOADS)
    for results in zip(*groups):
        cells = [
            f"{f.mean_cost:.0f} / {f.utilisation:.0%}" + " !" * (f.failures > 0)
            for f in (result.figures for result in results)
        ]
        row(f"`{results[0].job.scheme.name}`", *cells)


def holes_after_churn(image: Path) -> None:
    trace = workloads.generate("churn1000")
    heading("scheme", "holes", "slivers", "slivers in the front half", "largest hole")
    for name in ("first-fit", "next-fit", "best-fit", "worst-fit"):
        job = replay.job_for(trace, schemes.named(name), None)
        job = dataclasses.replace(job, first_mapped=len(trace) - 1)
        extents = next(replay.run(image, job).maps())
        holes = [(at, size) for at, size, state in extents if state == replay.FREE]
        slivers = [at for at, size in holes if size <= SLIVER]
        reach = max(at + size for at, size, state in extents if state == replay.USED)
        front = sum(at < reach / 2 for at in slivers) / len(slivers)
        largest = max(size for _, size in holes)
        row(f"`{name}`", len(holes), len(slivers), f"{front:.0%}", largest)


def laziness(image: Path) -> None:
    trace = workloads.generate("steady")
    heading("scheme", "splits", "merges", "instructions")
    for name in ("buddy", "lazy-buddy"):
        seen = replay.run(
            image, replay.job_for(trace, schemes.named(name), None)
        ).figures
        row(f"`{name}`", seen.splits, seen.merges, f"{seen.mean_cost:.0f}")


def main() -> None:
    with options.work_folder() as work:
        image = replay.build(work)
        for measure in (every_scheme, holes_after_churn, laziness):
            measure(image)


if __name__ == "__main__":
    main()
