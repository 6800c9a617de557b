"""Grading many submissions side by side, in a way that survives an interruption.

Each result is written to a journal as soon as it is known. The journal is keyed by all
that decides a mark, so a second run takes from it only what is still true. A run that
finishes clears it.
"""

import collections
import contextlib
import dataclasses
import json
import os
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

from ..build import store
from ..host import paths
from . import folders, submission
from .grader import Grader
from .marks import Mark, Rejected, Result, Status, plain

JOURNAL_VERSION = 1
_AHEAD = 16  # submissions in hand for each job, so that one slow one idles no core


def names_for(submissions: Sequence[Path]) -> list[str]:
    """The last part of each path, or as many more as it takes to tell them apart."""
    parts = [Path(os.path.abspath(path)).parts for path in submissions]
    depths = [1] * len(parts)
    while True:
        names = [os.path.join(*each[-depth:]) for each, depth in zip(parts, depths)]
        counts = collections.Counter(names)
        shared = [
            at
            for at, name in enumerate(names)
            if counts[name] > 1 and depths[at] < len(parts[at])
        ]
        if not shared:
            return [plain(name) for name in names]
        for at in shared:
            depths[at] += 1


class ClassRun:
    def __init__(self, grader: Grader, submissions: Sequence[Path], jobs: int) -> None:
        self._grader = grader
        self._submissions = submissions
        self._jobs = jobs
        self._pool = ThreadPoolExecutor(jobs)
        self._entries: list[Path] = []
        self.resumed: set[str] = set()
        engine = folders.digest(folders.read(Path(__file__).parent))
        lab = dataclasses.replace(grader.lab, tests=grader.tests, seed=grader.seed)
        self._journal = "marks/" + store.digest(
            str(JOURNAL_VERSION), engine, grader.fingerprint, repr(lab)
        )

    def _grade(self, name: str, path: Path) -> Result:
        try:
            taken = submission.take(self._grader.lab, path)
        except Rejected as why:
            return self._grader.rejected(name, why)
        key = store.digest(
            name, folders.digest(taken.files), *taken.notes, *taken.signs
        )
        entry = paths.cache() / self._journal / f"{key}.json"
        self._entries.append(entry)
        if (result := _recall(entry)) is not None:
            self.resumed.add(name)
            return result

        jobs = max(1, self._jobs // len(self._submissions))
        result = self._grader.grade(name, taken, jobs)
        if result.status != Status.NOT_GRADED:
            record = json.dumps(
                {"version": JOURNAL_VERSION, **dataclasses.asdict(result)}
            )
            store.fetch(f"{self._journal}/{entry.name}", lambda p: p.write_text(record))
        return result

    def results(self) -> Iterator[Result]:
        """In the order of the submissions."""
        waiting: collections.deque[Future[Result]] = collections.deque()
        for name, path in zip(names_for(self._submissions), self._submissions):
            waiting.append(self._pool.submit(self._grade, name, path))
            if len(waiting) > _AHEAD * self._jobs:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()

    def stop(self) -> None:
        """Abandons whatever is still under way."""
        self._grader.sandbox.cancelled.set()
        self._pool.shutdown(cancel_futures=True)

    def finish(self) -> None:
        """Call this once the results are safely written."""
        for entry in self._entries:
            entry.unlink(missing_ok=True)
        with contextlib.suppress(OSError):
            (paths.cache() / self._journal).rmdir()


def _recall(entry: Path) -> Result | None:
    try:
        saved = json.loads(entry.read_text())
        del saved["version"]
        saved["marks"] = tuple(Mark(**mark) for mark in saved["marks"])
        saved["status"] = Status(saved["status"])
        return Result(**saved)
    except (OSError, ValueError, KeyError, TypeError):
        entry.unlink(missing_ok=True)  # perhaps cut short by a power failure
        return None
