"""What `vexin heap replay` prints: each step, and a drawing of the region after it."""

import bisect
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

from . import replay, trace
from .replay import Extent, Result

WIDTH = 64
MOST_LINES = 64
LEGEND = (
    "# in a map, a block shows the end of its id; "
    ". is free, - is wasted, ~ is freed but kept unmerged, "
    ": is small blocks and holes"
)


@dataclass(frozen=True)
class Block:
    """A stretch of the region, as the board reported it."""

    offset: int
    size: int
    state: int
    owner: str = ""
    asked: range = range(0)  # the offsets that the owner may use

    def __str__(self) -> str:
        if self.owner:
            return f"id {self.owner} (asked for {short(len(self.asked))})"
        return ("not usable", "free", "free, kept unmerged")[self.state]


def short(size: int) -> str:
    for unit, shift in (("M", 20), ("K", 10)):
        if size and size % (1 << shift) == 0:
            return f"{size >> shift}{unit}"
    return str(size)


def _blocks(extents: list[Extent], live: list[Block]) -> list[Block]:
    """Divides each used extent among the live and kept blocks that lie in it."""
    kept = [Block(*extent) for extent in extents if extent[2] == replay.KEPT]
    inner = sorted(live + kept, key=lambda block: block.offset)
    starts = [block.offset for block in inner]
    blocks = []
    for offset, size, state in extents[: len(extents) - len(kept)]:
        low, high = (bisect.bisect_left(starts, at) for at in (offset, offset + size))
        if low == high:
            blocks.append(Block(offset, size, state))
        edges = [offset, *starts[low + 1 : high], offset + size]
        for block, start, end in zip(inner[low:high], edges, edges[1:]):
            blocks.append(
                Block(start, end - start, block.state, block.owner, block.asked)
            )
    return blocks


def _bar(blocks: list[Block], region: int) -> str:
    """A column shows what is at its start, or a small live block inside it."""
    width = min(WIDTH, region)
    columns = ["-"] * width

    def paint(start: int, end: int, mark: str) -> None:
        first, last = (-(-at * width // region) for at in (start, end))
        columns[first:last] = mark * (last - first)

    for block in blocks:
        if block.owner:
            paint(block.asked.start, block.asked.stop, block.owner[-1])
        elif block.state != replay.USED:
            mark = "." if block.state == replay.FREE else "~"
            paint(block.offset, block.offset + block.size, mark)
    for block in blocks:
        column = block.asked.start * width // region
        narrow = len(block.asked) * width < region
        if block.owner and narrow and columns[column] in ".-~":
            columns[column] = block.owner[-1]
    holes = Counter(
        block.offset * width // region for block in blocks if block.state == replay.FREE
    )
    for column, count in holes.items():
        if count > 1 and columns[column] not in ".-~":
            columns[column] = ":"
    return f"|{''.join(columns)}|"


def _listing(blocks: list[Block]) -> Iterator[str]:
    """A line for each block, or for each run of like ones, such as free partitions."""
    first = 0
    for index, block in enumerate(blocks):
        after = blocks[index + 1 : index + 2]
        if after and (after[0].size, str(after[0])) == (block.size, str(block)):
            continue
        times = f"{index + 1 - first} x " * (index > first)
        where = short(blocks[first].offset)
        yield f"{times + short(block.size):>10} at {where:<9} {block}"
        first = index + 1


def _tree(blocks: list[Block], region: int, fibonacci: bool) -> Iterator[str]:
    sizes = [8, 16]
    while sizes[-1] <= region:
        sizes.append(sizes[-1] + sizes[-2 if fibonacci else -1])
    leaves = {(block.offset, block.size): block for block in blocks}

    def draw(offset: int, size: int, first: str, rest: str) -> Iterator[str]:
        head = f"{first}{short(size)} at {short(offset)}"
        if (offset, size) in leaves:
            yield f"{head}: {leaves[offset, size]}"
            return
        yield head
        lower = sizes[sizes.index(size) - 1]
        yield from draw(offset, lower, rest + "|- ", rest + "|  ")
        yield from draw(offset + lower, size - lower, rest + "`- ", rest + "   ")

    offset = 0
    for size in reversed(sizes):
        if offset + size <= region:
            yield from draw(offset, size, "", "")
            offset += size


def _drawing(result: Result, blocks: list[Block]) -> Iterator[str]:
    region, base = result.job.region, result.job.scheme.base
    yield _bar(blocks, region)
    if base in ("buddy", "lazy-buddy", "fibonacci"):
        lines = _tree(blocks, region, base == "fibonacci")
    else:
        lines = _listing(blocks)
    for number, line in enumerate(lines):
        if number == MOST_LINES:
            yield f"... {len(blocks)} blocks in all"
            break
        yield line


def _outcome(kind: int, size: int, offset: int) -> str:
    if kind == trace.FREE:
        return ""
    if offset != replay.NO_OFFSET:
        return f" -> {offset}"
    return " -> freed" if kind == trace.REALLOCATE and size == 0 else " -> fail"


def transcript(result: Result) -> Iterator[str]:
    """Every step or, if there are maps, those that have one."""
    steps, first = result.job.trace, result.job.first_mapped
    maps = result.maps()
    live: dict[int, Block] = {}
    for number, ((kind, slot, size), line, name, offset) in enumerate(
        zip(steps.steps(), steps.lines(), steps.ids, result.offsets)
    ):
        if number >= (first or 0):
            yield line + _outcome(kind, size, offset)
        if first is None:
            continue
        if offset != replay.NO_OFFSET:
            asked = range(offset, offset + size)
            live[slot] = Block(offset, size, replay.USED, name, asked)
        elif size == 0:
            live.pop(slot, None)
        if number >= first:
            for drawn in _drawing(result, _blocks(next(maps), list(live.values()))):
                yield f"    {drawn}"
