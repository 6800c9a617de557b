"""The schemes that mm/heap has, and what a run of one needs to be told."""

import difflib
import functools
import re
from collections import Counter
from dataclasses import dataclass

from ..host import paths, text
from ..host.errors import UserError
from .trace import LARGEST_REGION, Trace

CACHE = "+cache"
CACHE_RULE = "any of these behind a small cache of recently freed blocks"
ALIGNMENT = 8
MOST_GROUPS = 32  # HEAP_FIXED_GROUPS

Partitions = tuple[tuple[int, int], ...]  # each a count and a size, in address order


@dataclass(frozen=True)
class Scheme:
    base: str
    cached: bool = False

    @property
    def name(self) -> str:
        return self.base + CACHE * self.cached

    @property
    def number(self) -> int:
        return list(rules()).index(self.base)


@functools.cache
def rules() -> dict[str, str]:
    """Each scheme's rule by its name, in the order that the board numbers them."""
    table = (paths.ROOT / "mm/heap/schemes.def").read_text()
    return dict(re.findall(r'SCHEME\(\w+,\s*"([^"]+)",\s*"([^"]+)"\)', table))


def usual() -> list[Scheme]:
    """Those that are compared if the user names none."""
    return [*map(Scheme, rules()), Scheme("first-fit", cached=True)]


def named(name: str) -> Scheme:
    base = name.removesuffix(CACHE)
    if base not in rules():
        close = difflib.get_close_matches(base.lower(), rules(), n=1)
        guess = f"did you mean {close[0]}? " if close else ""
        raise UserError(
            f"there is no scheme named {name!r}; {guess}"
            f"The schemes are {', '.join(rules())}, and each of them with {CACHE}"
        )
    return Scheme(base, base != name)


def rounded(size: int) -> int:
    return -(-size // ALIGNMENT) * ALIGNMENT


def parse_partitions(words: str) -> Partitions:
    """From a list such as `4x64K,1M`."""
    groups = text.parse_sizes(words, "--partitions")
    return tuple((count, rounded(size)) for count, size in groups)


def bytes_in(partitions: Partitions) -> int:
    return sum(count * size for count, size in partitions)


def partitions_for(trace: Trace, region: int) -> Partitions:
    """What an operator who knew the trace would set up.

    Requests are classed by powers of two. Each class gets partitions as large as its
    largest request, in proportion to the most that it ever has live at once.
    """
    largest: dict[int, int] = {}
    live: Counter[int] = Counter()
    most: Counter[int] = Counter()
    held: dict[int, int] = {}
    for _, slot, size in trace.steps():
        if size > min(region, LARGEST_REGION):
            continue
        live[held.pop(slot, 0)] -= 1
        if size > 0:
            held[slot] = order = (rounded(size) - 1).bit_length()
            largest[order] = max(largest.get(order, 0), rounded(size))
            live[order] += 1
            most[order] = max(most[order], live[order])

    groups = []
    wanted = sum(most[order] * size for order, size in largest.items())
    for order, size in sorted(largest.items(), reverse=True):
        if count := min(max(1, most[order] * region // wanted), region // size):
            groups.append((count, size))
        region -= count * size
        wanted -= most[order] * size
    return tuple(reversed(groups))
