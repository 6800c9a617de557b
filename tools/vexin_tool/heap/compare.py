"""Running many jobs side by side, and tabulating them."""

import csv
import io
import sys
import threading
import time
from array import array
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import CancelledError
from dataclasses import dataclass, replace
from pathlib import Path

from ..host import parallel
from . import replay
from .maps import short
from .replay import Figures, Job, Result

_SECONDS_BETWEEN_LINES = 2.0
_OPERATIONS = ("allocate", "free", "reallocate")


class Progress:
    """On a terminal, one line that changes. Otherwise a line now and then."""

    def __init__(self) -> None:
        self._on_terminal = sys.stderr.isatty()
        self._last_shown = time.monotonic()
        self._lock = threading.Lock()

    def show(self, message: str, always: bool = False) -> None:
        with self._lock:
            now = time.monotonic()
            if self._on_terminal:
                sys.stderr.write(f"\r{message[:78]}\x1b[K")
            elif always or now - self._last_shown >= _SECONDS_BETWEEN_LINES:
                sys.stderr.write(f"{message}\n")
                self._last_shown = now
            sys.stderr.flush()

    def clear(self) -> None:
        if self._on_terminal:
            self.show("")


def run_all(
    image: Path, groups: Sequence[Sequence[Job]]
) -> Generator[list[Result], None, None]:
    """The results of each group of jobs, as soon as it is finished."""
    total = sum(map(len, groups))
    progress, stopped = Progress(), threading.Event()
    finished: list[Job] = []

    def run(job: Job) -> Result:
        def tell(part: float, always: bool = False) -> None:
            if stopped.is_set():
                raise CancelledError
            what = f"{job.scheme.name} on {job.trace.name}"
            progress.show(f"[{len(finished)}/{total}] {what}: {part:.0%}", always)

        tell(0, always=any(job is group[0] for group in groups))
        result = replay.run(image, job, tell)
        finished.append(job)
        return replace(result, offsets=array("I"))  # they can be large

    try:
        with parallel.pool(stop=stopped.set) as pool:
            for futures in [[pool.submit(run, j) for j in group] for group in groups]:
                results = [future.result() for future in futures]
                progress.clear()
                yield results
    finally:
        progress.clear()


@dataclass(frozen=True)
class Column:
    key: str  # in a CSV file
    heading: tuple[str, str]  # in a table
    style: str
    value: Callable[[Figures], float | None]

    def text(self, figures: Figures) -> str:
        value = self.value(figures)
        return "-" if value is None else format(value, self.style)


def _cost_columns(kind: int, name: str) -> list[Column]:
    def part(field: str) -> Callable[[Figures], float | None]:
        return lambda f: getattr(f.costs[kind], field) if f.costs[kind].count else None

    word = name.removesuffix("ate")
    return [
        Column(f"{name}_mean_instructions", (word, "mean"), ".0f", part("mean")),
        Column(f"{name}_worst_instructions", (word, "worst"), "d", part("worst")),
    ]


SHOWN = [
    *(c for kind, name in enumerate(_OPERATIONS) for c in _cost_columns(kind, name)),
    Column("utilisation", ("", "utilisation"), ".1%", lambda f: f.utilisation),
    Column(
        "internal_fragmentation", ("frag.", "internal"), ".1%", lambda f: f.internal
    ),
    Column(
        "external_fragmentation", ("frag.", "external"), ".1%", lambda f: f.external
    ),
    Column("failures", ("", "failures"), "d", lambda f: f.failures),
    Column("footprint_bytes", ("footprint", "bytes"), "d", lambda f: f.footprint),
    Column("control_bytes", ("control", "bytes"), "d", lambda f: f.control),
]
FURTHER = [
    Column("peak_live_bytes", ("peak", "bytes"), "d", lambda f: f.peak),
    Column("mean_holes", ("mean", "holes"), ".0f", lambda f: f.holes),
    Column("searches", ("", "searches"), "d", lambda f: f.searches),
    Column("splits", ("", "splits"), "d", lambda f: f.splits),
    Column("merges", ("", "merges"), "d", lambda f: f.merges),
]

KEY = """\
mean, worst   instructions for one operation, counted on the board
footprint     the region, less the longest stretch of it that was never used
utilisation   the most bytes ever live, over the footprint
frag.         fragmentation, over the run. internal: of the memory in use, the part not
              asked for. external: of the free memory, the part outside the largest hole
control       what the scheme keeps outside the region
"""


def columns_for(results: Sequence[Result], columns: Sequence[Column]) -> list[Column]:
    """Leaves out the operations that the trace does not have."""
    return [c for c in columns if any(c.value(r.figures) is not None for r in results)]


def title(job: Job) -> str:
    return f"{len(job.trace)} operations in a region of {short(job.region)}"


def table(results: Sequence[Result]) -> str:
    columns = columns_for(results, SHOWN)
    rows = [
        [first, *(column.heading[line] for column in columns)]
        for line, first in enumerate(("", "scheme"))
    ]
    rows += [
        [r.job.scheme.name, *(c.text(r.figures) for c in columns)] for r in results
    ]
    widths = [max(map(len, cells)) for cells in zip(*rows)]
    lines = [f"{results[0].job.trace.name}: {title(results[0].job)}"]
    for name, *cells in rows:
        rest = map(str.rjust, cells, widths[1:])
        lines.append(" ".join([name.ljust(widths[0]), *rest]))
    return "\n".join(lines) + "\n"


def as_csv(groups: Sequence[Sequence[Result]]) -> str:
    output = io.StringIO()
    writer = csv.writer(output, lineterminator="\n")
    columns = SHOWN + FURTHER
    writer.writerow(
        ["trace", "scheme", "operations", "region_bytes", *(c.key for c in columns)]
    )
    for result in (result for group in groups for result in group):
        job, values = result.job, (c.value(result.figures) for c in columns)
        writer.writerow(
            [job.trace.name, job.scheme.name, len(job.trace), job.region]
            + ["" if value is None else round(value, 4) for value in values]
        )
    return output.getvalue()


def summary(result: Result) -> str:
    """For the end of a replay, which takes only one sample."""
    figures, job = result.figures, result.job
    lines = [
        f"{job.scheme.name}: {title(job)}; {figures.failures} failed",
        f"{figures.searches} searches, {figures.splits} splits, "
        f"{figures.merges} merges; {figures.mean_cost:.0f} instructions an operation",
        f"peak {figures.peak} bytes live, footprint {figures.footprint}, "
        f"control data {figures.control}",
        f"at the end: {figures.sampled_free} bytes free, "
        f"holes {figures.sampled_holes}; fragmentation "
        f"{figures.internal:.1%} internal, {figures.external:.1%} external",
    ]
    if job.partitions:
        groups = (f"{count}x{short(size)}" for count, size in job.partitions)
        lines.append(f"partitions {','.join(groups)}")
    return "".join(f"# {line}\n" for line in lines)
