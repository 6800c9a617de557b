"""Results as text, as Gradescope's JSON and as CSV. Each is written as it arrives."""

import contextlib
import csv
import json
import os
import re
import shutil
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TextIO

from ..build import store
from ..host import paths
from ..host.errors import UserError
from . import definition, folders, trees
from .downloads import Upload
from .folders import Tree
from .grader import Grader
from .marks import Result, plain

RESULTS_VERSION = 1
_EXPORTED = ".vexin-export"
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
            10_000 if line[0].isspace() else _WIDTH,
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
        lines += ["", "To read about any one failure: make grade TEST=name"]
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
def whole_file(path: Path) -> Iterator[TextIO]:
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


class _FileNames:
    """A safe name for each submission, and no two alike in any case."""

    def __init__(self) -> None:
        self._given: set[str] = set()

    def new(self, submission: str) -> str:
        name = os.fsencode(re.sub(r"[/\\]|^[.-]", "_", submission))[:200]
        stem = name.decode(errors="ignore")
        while stem.lower() in self._given:
            stem += f"-{store.digest(submission)[:8]}"
        self._given.add(stem.lower())
        return stem


class Files(contextlib.ExitStack):
    """--json, --csv and --feedback. For several submissions, the JSON is a list."""

    def __init__(self, grader: Grader, several: bool) -> None:
        super().__init__()
        self._grader = grader
        self._several = several
        self._json: TextIO | None = None
        self._csv: Any = None
        self._folder: Path | None = None
        self._names = _FileNames()
        self._separator = "[\n" if several else ""

    def open(self, json_: Path | None, csv_: Path | None, folder: Path | None) -> None:
        if json_:
            self._json = self.enter_context(whole_file(json_))
        if csv_:
            self._csv = csv.writer(self.enter_context(whole_file(csv_)))
            names = [test.name for test in self._grader.tests]
            self._csv.writerow(
                [
                    "submission",
                    "score",
                    "max_score",
                    "status",
                    *names,
                    *definition.LAST_COLUMNS,
                ]
            )
        if folder:
            folder.mkdir(parents=True, exist_ok=True)
            self._folder = folder

    def add(self, upload: Upload, result: Result) -> None:
        if self._json:
            self._json.write(self._separator)
            json.dump(gradescope(self._grader, result), self._json, indent=1)
            self._separator = ",\n"
        if self._csv:
            scores = [_number(mark.score) for mark in result.marks]
            self._csv.writerow(
                [_as_text(result.submission), _number(result.score), result.max_score]
                + [
                    result.status.value,
                    *scores,
                    _as_text(plain(upload.id)),
                    upload.late,
                ]
                + [upload.submitted, result.edition or ""]
            )
        if self._folder:
            path = self._folder / f"{self._names.new(result.submission)}.txt"
            path.write_text(feedback(self._grader, result), encoding="utf-8")

    def end(self) -> None:
        if self._json:
            self._json.write("\n]\n" if self._several else "\n")


class Export:
    """--export: the graded files and the skeleton, for a similarity checker."""

    def __init__(self, grader: Grader, folder: Path) -> None:
        self._lab, self._folder = grader.lab, folder
        self._editions: set[int] = set()
        self._names = _FileNames()
        if not (folder / _EXPORTED).exists():
            folders.require_empty(folder)
        for part in ("students", "skeleton"):  # of an earlier run
            shutil.rmtree(folder / part, ignore_errors=True)
        folders.write({_EXPORTED: b"version = 1\n"}, folder)

    def add(self, result: Result, files: Tree) -> None:
        if files:
            self._editions.add(result.edition or self._lab.version)
            folders.write(
                files, self._folder / "students" / self._names.new(result.submission)
            )

    def end(self) -> None:
        for edition in self._editions or {self._lab.version}:
            lab = definition.in_edition(self._lab, edition)
            start, inside = trees.start(lab), f"edition-{edition}" * (
                len(self._editions) > 1
            )
            folders.write(
                {p: start[p] for p in lab.files}, self._folder / "skeleton" / inside
            )
