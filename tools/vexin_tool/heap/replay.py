"""Running a trace through a scheme on the board. replay.c is the other side.

The board's memory is a file, so that nothing bulky has to cross a UART.
"""

import struct
import sys
from array import array
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from ..build import program
from ..build.kernel import Configuration, Kernel
from ..host import toolchain
from ..host.errors import COMPLETED, UserError
from ..run import options
from ..run.board import Board
from ..run.session import Listener, Session
from . import schemes
from .schemes import Partitions, Scheme
from .trace import Trace

EXACT = "shift=7,sleep=off"  # what arch/stopwatch.h needs
NO_OFFSET = 0xFFFFFFFF
USED, FREE, KEPT = range(3)  # enum heap_state
ROW = 256  # CELLS

_MEBIBYTE = options.MEBIBYTE
_JOB_ADDRESS = 4 * _MEBIBYTE  # well above the kernel
_MOST_EXTENTS = 4_000_000
_ANSWERS = struct.Struct("<23Q")

Extent = tuple[int, int, int]  # offset, size and state


@dataclass(frozen=True)
class Job:
    trace: Trace
    scheme: Scheme
    region: int
    partitions: Partitions = ()
    first_mapped: int | None = None  # a map is made after each step from this one on
    samples: int = 96  # of fragmentation, evenly spread, the last at the end


@dataclass(frozen=True)
class Cost:
    """Of one kind of operation, in instructions."""

    count: int
    total: int
    worst: int

    @property
    def mean(self) -> float:
        return _ratio(self.total, self.count)


@dataclass(frozen=True)
class Figures:
    """In the order of struct answers."""

    costs: tuple[Cost, ...]  # by kind
    failures: int
    peak: int
    footprint: int
    control: int
    searches: int
    splits: int
    merges: int
    sampled_live: int
    sampled_internal: int
    sampled_free: int
    sampled_external: int
    sampled_holes: int
    extents: int
    cells: int
    samples: int

    @property
    def mean_cost(self) -> float:
        counts, totals = zip(*((cost.count, cost.total) for cost in self.costs))
        return _ratio(sum(totals), sum(counts))

    @property
    def utilisation(self) -> float:
        return _ratio(self.peak, self.footprint)

    @property
    def internal(self) -> float:
        return _ratio(self.sampled_internal, self.sampled_internal + self.sampled_live)

    @property
    def external(self) -> float:
        return _ratio(self.sampled_external, self.sampled_free)

    @property
    def holes(self) -> float:
        return _ratio(self.sampled_holes, self.samples)


@dataclass(frozen=True)
class Result:
    job: Job
    figures: Figures
    offsets: "array[int]"  # of each step's block, or NO_OFFSET
    picture: list[bytes]  # a row for each sample; a cell is 16 * live + free, of 15
    extents: "array[int]"

    def maps(self) -> Iterator[list[Extent]]:
        blocks: list[Extent] = []
        for word, size in zip(self.extents[0::2], self.extents[1::2]):
            if size:
                blocks.append((word & ~3, size, word & 3))
            else:
                yield blocks
                blocks = []


def _ratio(part: int, whole: int) -> float:
    return part / whole if whole else 0.0


def _little_endian(words: "array[int]") -> "array[int]":
    if sys.byteorder == "big":
        words = words[:]
        words.byteswap()
    return words


def build(work: Path) -> Path:
    toolchain.require("qemu-system-arm")
    source = Path(__file__).with_name("replay.c")
    return program.build_image(Kernel(Configuration(fast=True)), [source], work)


class _Layout:
    """Where the parts of a job lie in the board's memory."""

    def __init__(self, job: Job) -> None:
        self.samples = min(job.samples, len(job.trace))
        self.extent_room = 0 if job.first_mapped is None else _MOST_EXTENTS
        self.end = _JOB_ADDRESS + 4096
        self.steps = self._take(8 * len(job.trace))
        self.offsets = self._take(4 * len(job.trace))
        self.slots = self._take(8 * job.trace.slot_count)
        self.picture = self._take(ROW * self.samples)
        self.extents = self._take(8 * self.extent_room)
        self.region = self._take(job.region)
        self.memory = max(self.end // _MEBIBYTE + 2, 16) * _MEBIBYTE

    def _take(self, size: int) -> int:
        start, self.end = self.end, self.end + (size // 4096 + 1) * 4096
        return start


def _write_job(memory: Path, job: Job, at: _Layout) -> None:
    steps = len(job.trace)
    words = [job.scheme.number, job.scheme.cached, at.region, job.region]
    words += [at.steps, steps, job.trace.warm_up, at.offsets]
    words += [at.slots, job.trace.slot_count, at.picture, at.samples]
    words += [steps if job.first_mapped is None else job.first_mapped]
    words += [at.extents, at.extent_room, len(job.partitions)]
    words += [number for group in job.partitions for number in group]
    with memory.open("wb") as file:
        file.truncate(at.memory)
        file.seek(_JOB_ADDRESS + _ANSWERS.size)
        file.write(struct.pack(f"<{len(words)}I", *words))
        file.seek(at.steps)
        file.write(_little_endian(job.trace.words))


def _read_result(memory: Path, job: Job, at: _Layout) -> Result:
    with memory.open("rb") as file:

        def read(address: int, size: int) -> bytes:
            file.seek(address)
            return file.read(size)

        numbers = _ANSWERS.unpack(read(_JOB_ADDRESS, _ANSWERS.size))
        costs = tuple(Cost(*numbers[i : i + 3]) for i in (0, 3, 6))
        figures = Figures(costs, *(*numbers[9:], at.samples))
        if figures.extents > at.extent_room:
            raise UserError(
                f"{job.trace.name}: the maps would show over {at.extent_room} blocks "
                "in all; use a shorter trace, or `vexin heap compare --html`"
            )
        return Result(
            job,
            figures,
            _little_endian(array("I", read(at.offsets, 4 * len(job.trace)))),
            [read(at.picture + ROW * i, figures.cells) for i in range(at.samples)],
            _little_endian(array("I", read(at.extents, 8 * figures.extents))),
        )


def job_for(
    trace: Trace, scheme: Scheme, region: int | None, partitions: Partitions = ()
) -> Job:
    """Fills in what the user left unsaid."""
    needed = schemes.bytes_in(partitions)
    if region is None:
        region = needed or trace.default_region()
    if needed > region:
        raise UserError(f"the partitions need {needed} bytes, but --size is {region}")
    if scheme.base != "fixed":
        return Job(trace, scheme, region)
    return Job(
        trace, scheme, region, partitions or schemes.partitions_for(trace, region)
    )


def run(
    image: Path, job: Job, progress: Callable[[float], object] = lambda _part: None
) -> Result:
    """`progress` is told now and then what part is done. It may raise, to stop."""
    layout = _Layout(job)
    reports: list[str] = []
    listener = Listener(
        lambda _console: None,
        reports.append,
        lambda message: progress(int(message.split()[1]) / len(job.trace)),
    )
    backend = f"memory-backend-file,id=ram,mem-path=ram,share=on,size={layout.memory}"
    with options.work_folder() as work:
        _write_job(work / "ram", job, layout)
        board = Board(
            image,
            work,
            memory=layout.memory,
            icount=EXACT,
            options={"job": _JOB_ADDRESS, "end": layout.end},
            qemu_arguments=("-object", backend, "-machine", "memory-backend=ram"),
        )
        if Session(board, listener).run() != COMPLETED:
            raise UserError(
                f"{job.scheme.name} broke down on {job.trace.name}:\n"
                + "".join(reports).rstrip()
            )
        return _read_result(work / "ram", job, layout)
