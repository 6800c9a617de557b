"""What a class run shows: a line for each student, a progress bar, and a summary."""

import collections
import re
import statistics
import sys
import time

from .grader import Grader
from .marks import Result, Status
from .outputs import out_of

_BAR = 30
_TELLING = re.compile(r"error|undefined|^Line \d+ has ")
_BANDS = 10
_LISTED = 100


class Progress:
    """On a terminal, the bar stays below the students' lines."""

    def __init__(self, total: int) -> None:
        self._total = total
        self._done = 0
        self._began = time.monotonic()
        self._draw("")

    def _show(self, line: str) -> None:
        if sys.stderr.isatty():
            print(f"\r\x1b[K{line}", end="", file=sys.stderr, flush=True)

    def _draw(self, more: str) -> None:
        bar = "#" * (_BAR * self._done // self._total)
        self._show(f"[{bar:-<{_BAR}}] {self._done}/{self._total} graded{more}")

    def clear(self) -> None:
        self._show("")

    def add(self, result: Result, resumed: int) -> None:
        self._done += 1
        self.clear()
        print(f"{out_of(result.score, result.max_score):>9}  {result.submission}")
        if result.status != Status.GRADED:
            lines = result.message.split("\n")
            errors = [line for line in lines if _TELLING.search(line)]
            print(f"{'':11}{result.status.value}: {(errors or lines)[0]}")
        each = (time.monotonic() - self._began) / max(1, self._done - resumed)
        minutes, seconds = divmod(round(each * (self._total - self._done)), 60)
        self._draw(f", {minutes}:{seconds:02} to go")


def listed(heading: str, names: list[str]) -> list[str]:
    more = [f"and {len(names) - _LISTED} more"] * (len(names) > _LISTED)
    lines = [f"  {name}" for name in names[:_LISTED] + more]
    return ["", f"{heading} ({len(names)}):", *lines] if names else []


class Summary:
    """How the class did."""

    def __init__(self, grader: Grader) -> None:
        self._grader = grader
        self._scores: list[float] = []
        self._run = self._full = 0
        self._failures: collections.Counter[str] = collections.Counter()
        self._doubtful: list[str] = []
        self.statuses: collections.Counter[Status] = collections.Counter()

    def add(self, result: Result) -> None:
        self._scores.append(result.score)
        self._full += result.is_full
        self.statuses[result.status] += 1
        if result.was_run:
            self._run += 1
            self._failures.update(mark.test for mark in result.marks if not mark.passed)
        if result.status != Status.GRADED:
            self._doubtful.append(f"{result.submission}: {result.status.value}")
        elif result.doubt or not result.score:
            why = result.doubt or "it compiles, but passes no test"
            self._doubtful.append(f"{result.submission}: {why[:200]}")

    def _spread(self, most: int) -> list[str]:
        """The top band is full marks alone."""
        bands = collections.Counter(int(s * _BANDS / (most or 1)) for s in self._scores)
        lines = []
        for band in range(_BANDS, -1, -1):
            label = "100%" if band == _BANDS else f"{band * 10}-{band * 10 + 9}%"
            bar = "#" * -(-_BAR * bands[band] // max(bands.values()))
            lines.append(f"  {label:>6} {bands[band]:5}  {bar}".rstrip())
        return lines

    def text(self) -> str:
        most = sum(test.points for test in self._grader.tests)
        kinds = ", ".join(f"{n} {s.value}" for s, n in self.statuses.most_common())
        mean, median = statistics.mean(self._scores), statistics.median(self._scores)
        count = len(self._scores)
        lines = [
            f"{count} submissions ({kinds}), with seed {self._grader.seed}.",
            f"Mean {mean:.1f}/{most}; median {median:g}; {self._full} with full marks.",
            *self._spread(most),
        ]
        if self._failures:
            lines += ["", f"Tests failed most, among the {self._run} that ran:"]
        for name, count in self._failures.most_common(5):
            title = self._grader.lab.test_named(name).title
            lines.append(f"  {count:4}  {name}: {title}")
        return "\n".join(lines + listed("For a person to look at", self._doubtful))
