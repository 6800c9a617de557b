"""Grading many submissions side by side, in a way that survives an interruption.

Each result is written to a journal as soon as it is known. The journal is keyed by all
that decides a mark, so a second run takes from it only what is still true. A run that
finishes clears it.
"""

import collections
import contextlib
import dataclasses
import json
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

from ..build import store
from ..host import paths
from . import folders, submission
from .downloads import Upload
from .folders import Tree
from .grader import Grader
from .marks import Mark, Rejected, Result, Status

JOURNAL_VERSION = 1
_AHEAD = 16  # submissions in hand for each job, so that one slow one idles no core


class ClassRun:
    def __init__(self, grader: Grader, uploads: Sequence[Upload], jobs: int) -> None:
        self._grader = grader
        self._uploads = uploads
        self._reader = submission.Reader(grader.lab)
        self._jobs = jobs
        self._pool = ThreadPoolExecutor(jobs)
        self._entries: list[str] = []
        self.resumed: set[str] = set()
        engine = folders.digest(folders.read(Path(__file__).parent))
        lab = dataclasses.replace(grader.lab, tests=grader.tests, seed=grader.seed)
        self._journal = "marks/" + store.digest(
            str(JOURNAL_VERSION), engine, grader.fingerprint, repr(lab)
        )

    def _take_and_grade(self, upload: Upload) -> tuple[Upload, Result, Tree]:
        try:
            if upload.path:
                taken = self._reader.take_at(upload.path)
            else:
                taken = self._reader.take(lambda: iter(upload.entries), False)
        except Rejected as why:
            result, files = self._grader.rejected(upload.name, why), {}
        else:
            result, files = self._grade(upload.name, taken), taken.files
        message = "\n".join(filter(None, [*upload.notes, result.message]))
        return upload, dataclasses.replace(result, message=message), files

    def _grade(self, name: str, taken: submission.Taken) -> Result:
        key = store.digest(
            name, folders.digest(taken.files), *taken.notes, *taken.signs
        )
        entry = paths.cache() / self._journal / f"{key}.json"
        self._entries.append(entry.name)
        if (result := _recall(entry)) is not None:
            self.resumed.add(name)
            return result

        jobs = max(1, self._jobs // len(self._uploads))
        result = self._grader.grade(name, taken, jobs)
        if result.status != Status.NOT_GRADED:
            record = json.dumps(
                {"version": JOURNAL_VERSION, **dataclasses.asdict(result)}
            )
            store.fetch(f"{self._journal}/{entry.name}", lambda p: p.write_text(record))
        return result

    def results(self) -> Iterator[tuple[Upload, Result, Tree]]:
        """In the order of the uploads, each with the files that were graded."""
        waiting: collections.deque[Future[tuple[Upload, Result, Tree]]]
        waiting = collections.deque()
        for upload in self._uploads:
            waiting.append(self._pool.submit(self._take_and_grade, upload))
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
            (paths.cache() / self._journal / entry).unlink(missing_ok=True)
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
