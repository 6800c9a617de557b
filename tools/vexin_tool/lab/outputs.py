"""Results as text, as Gradescope's JSON and as CSV. Each is written as it arrives."""

import collections
import contextlib
import csv
import json
import os
import re
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

from ..build import store
from ..host import paths
from ..host.errors import UserError
from .grader import Grader
from .marks import Result, Status

RESULTS_VERSION = 1
_WIDTH = 88
_ADVICE_LENGTH = 60  # failures whose last words are the same have the same hint


def _number(score: float) -> float:
    return int(score) if score == int(score) else score


def out_of(score: float, most: int) -> str:
    return f"{_number(score)}/{most}"


def _indented(output: str) -> list[str]:
    """Sentences are wrapped. Indented lines, as of a backtrace, stay as they are."""
    margin = " " * 6
    return [
        textwrap.fill(
            line,
            _WIDTH if line[0].isalnum() else 10_000,
            initial_indent=margin,
            subsequent_indent=margin,
            break_long_words=False,
            break_on_hyphens=False,
        )
        for line in output.split("\n")
        if line
    ]


def feedback(grader: Grader, result: Result, explained: int | None = None) -> str:
    """What a student reads. With `explained`, only that many hints are given."""
    lab = grader.lab
    edition = f", edition {result.edition}" if result.edition else ""
    lines = [f"{result.submission}: lab {lab.name}, seed {grader.seed}{edition}", ""]
    lines += [result.message, ""] if result.message else []
    was_run = result.was_run
    hints: set[str] = set()
    held_back = False
    for test, mark in zip(grader.tests, result.marks if was_run else ()):
        word = "ok" if mark.passed else "part" if mark.score else "FAIL"
        score = out_of(mark.score, mark.max_score)
        lines.append(f"{word:<5} {score:>5}  {test.name}: {test.title}")
        if explained is not None and not mark.passed:
            advice = mark.output[-_ADVICE_LENGTH:]
            if advice in hints or len(hints) == explained:
                held_back = True
                continue
            hints.add(advice)
        lines += _indented(mark.output)
    if held_back:
        lines += ["", "For the hint of any one failure: make grade TEST=name"]
    lines += [""] * was_run + [f"Score: {out_of(result.score, result.max_score)}", ""]
    return "\n".join(lines)


def gradescope(grader: Grader, result: Result) -> dict[str, Any]:
    tests = [
        {
            "name": f"{test.name}: {test.title}",
            "number": str(number),
            "score": _number(mark.score),
            "max_score": mark.max_score,
            "status": "passed" if mark.passed else "failed",
            "output": mark.output,
            "output_format": "text",
            "visibility": "after_published" if test.hidden else "visible",
        }
        for number, (test, mark) in enumerate(zip(grader.tests, result.marks), 1)
    ]
    return {
        "score": _number(result.score),
        "output": result.message,
        "output_format": "text",
        "visibility": "visible",
        "stdout_visibility": "hidden",
        "extra_data": {
            "version": RESULTS_VERSION,
            "vexin": paths.version(),
            "lab": grader.lab.name,
            "submission": result.submission,
            "status": result.status.value,
            "max_score": result.max_score,
            "seed": grader.seed,
            "edition": result.edition or None,
            "sandboxed": not grader.sandbox.why_not,
        },
        "tests": tests,
    }


def _as_text(cell: str) -> str:
    """A spreadsheet would run a cell that opens like a formula."""
    return f"'{cell}" if cell.lstrip().startswith(("=", "+", "-", "@")) else cell


@contextlib.contextmanager
def _whole_file(path: Path) -> Iterator[IO[str]]:
    """A file that appears only once it is complete, and until then spoils no other."""
    if path.is_dir():
        raise UserError(f"cannot write {path}: it is a folder")
    if path.is_symlink() or (path.exists() and not path.is_file()):
        private = path  # such as /dev/stdout
    else:
        private = path.with_name(f".{path.name[:200]}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        file = private.open("w", encoding="utf-8", newline="")
    except OSError as error:
        raise UserError(f"cannot write {path}: {error.strerror}") from None
    try:
        with file:
            yield file
        if private != path:
            private.replace(path)
    finally:
        if private != path:
            private.unlink(missing_ok=True)


class Files(contextlib.ExitStack):
    """--json, --csv and --feedback. For several submissions, the JSON is a list."""

    def __init__(self, grader: Grader, several: bool) -> None:
        super().__init__()
        self._grader = grader
        self._several = several
        self._json: IO[str] | None = None
        self._csv: Any = None
        self._folder: Path | None = None
        self._written: set[str] = set()
        self._separator = "[\n" if several else ""

    def open(self, json_: Path | None, csv_: Path | None, folder: Path | None) -> None:
        if json_:
            self._json = self.enter_context(_whole_file(json_))
        if csv_:
            self._csv = csv.writer(self.enter_context(_whole_file(csv_)))
            names = [test.name for test in self._grader.tests]
            self._csv.writerow(
                ["submission", "score", "max_score", "status", *names, "edition"]
            )
        if folder:
            folder.mkdir(parents=True, exist_ok=True)
            self._folder = folder

    def _feedback_name(self, submission: str) -> str:
        name = os.fsencode(re.sub(r"[/\\]|^[.-]", "_", submission))[:200]
        stem = name.decode(errors="ignore")
        if stem.lower() in self._written:
            stem += f"-{store.digest(submission)[:8]}"
        self._written.add(stem.lower())
        return f"{stem}.txt"

    def add(self, result: Result) -> None:
        if self._json:
            self._json.write(self._separator)
            json.dump(gradescope(self._grader, result), self._json, indent=1)
            self._separator = ",\n"
        if self._csv:
            scores = [_number(mark.score) for mark in result.marks]
            self._csv.writerow(
                [_as_text(result.submission), _number(result.score), result.max_score]
                + [result.status.value, *scores, result.edition or ""]
            )
        if self._folder:
            path = self._folder / self._feedback_name(result.submission)
            path.write_text(feedback(self._grader, result), encoding="utf-8")

    def end(self) -> None:
        if self._json:
            self._json.write("\n]\n" if self._several else "\n")


class Summary:
    """How the class did."""

    def __init__(self, grader: Grader) -> None:
        self._grader = grader
        self._total = 0.0
        self._run = 0
        self._failures: collections.Counter[str] = collections.Counter()
        self.statuses: collections.Counter[Status] = collections.Counter()
        self.count = 0
        self.full = 0

    def add(self, result: Result) -> None:
        self.count += 1
        self.full += result.is_full
        self._total += result.score
        self.statuses[result.status] += 1
        if result.was_run:
            self._run += 1
            self._failures.update(mark.test for mark in result.marks if not mark.passed)

    def text(self) -> str:
        most = sum(test.points for test in self._grader.tests)
        kinds = ", ".join(
            f"{n} {kind.value}" for kind, n in self.statuses.most_common()
        )
        lines = [
            f"{self.count} submissions ({kinds}), with seed {self._grader.seed}.",
            f"Mean {self._total / self.count:.1f}/{most}; {self.full} with full marks.",
        ]
        if self._failures:
            lines.append(f"Tests failed most, among the {self._run} that ran:")
        for name, count in self._failures.most_common(5):
            lines.append(
                f"  {count:4}  {name}: {self._grader.lab.test_named(name).title}"
            )
        return "\n".join(lines)
