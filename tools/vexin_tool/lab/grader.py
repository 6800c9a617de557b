"""Grading one submission: build it, run each test, and explain what happened."""

import dataclasses
import re
import textwrap
import threading
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from ..build import compiler, store
from ..host import paths, toolchain
from ..run import options
from . import folders, runner, trees
from .builder import Builder, Built, test_sources
from .definition import Lab, Test, in_edition
from .detection import Detector
from .marks import Mark, Rejected, Result, Status, plain, shortened
from .runner import Outcome
from .sandbox import Sandbox
from .submission import Taken

_LABEL = re.compile(r"([\w.?]+) \[(0x[0-9a-f]{8})\]")
# Frames of a backtrace that are the grader's machinery, and would only distract.
_MACHINERY = re.compile(r"(?m)^ +#\d+ .*\((labs/harness/|arch/arm/vectors).*\n")


class Grader:
    def __init__(
        self,
        lab: Lab,
        seed: int,
        sandbox_required: bool,
        tests: Sequence[Test] = (),
        private: Sequence[Path] = (),
        edition: int | None = None,
    ) -> None:
        """`private` are further folders that a submission must not see."""
        self.lab = lab
        self.seed = seed
        self.tests = tuple(tests) or lab.tests
        hidden = [paths.ROOT, paths.cache(), lab.folder, *private]
        self.sandbox = Sandbox(hidden, sandbox_required)
        self._detector = Detector(lab, edition)
        self._builders: dict[int, Builder] = {}
        self._lock = threading.Lock()
        in_edition(lab, edition or lab.version)
        self.start = trees.start(lab)

    @property
    def fingerprint(self) -> str:
        """Of all that decides a mark, beyond the submission and the lab's manifest."""
        sources = folders.digest(self.start | test_sources(self.lab))
        return store.digest(
            sources, compiler.find().identity, repr(self._detector.possible)
        )

    def builder(self, edition: int) -> Builder:
        with self._lock:
            if edition not in self._builders:
                self._builders[edition] = Builder(self.lab, edition, self.sandbox)
            return self._builders[edition]

    def _with_lines(self, reports: str, image: Path, work: Path) -> str:
        """Turns each `name [0x00012345]` into `name (file.c:14)`."""
        addresses = sorted({address for _, address in _LABEL.findall(reports)})
        if not addresses:
            return reports
        command = [toolchain.cross("addr2line"), "-aie", str(image), *addresses]
        said = self.sandbox.call(command, work, [image])[1]
        places = {}
        for address, inlined in re.findall(r"(?m)^(0x\w+)\n((?:[^0].*\n)+)", said):
            # The last is the line in the named function, and not in what it inlined.
            if match := re.match(r"([^?].*):(\d+)", inlined.splitlines()[-1]):
                places[address] = f"{self._in_tree(match[1])}:{match[2]}"
        reports = _LABEL.sub(lambda m: f"{m[1]} ({places.get(m[2], m[2])})", reports)
        return _MACHINERY.sub("", reports)

    def _in_tree(self, path: str) -> str:
        parts = Path(path).parts
        for tail in ("/".join(parts[skip:]) for skip in range(len(parts))):
            if any(tail in each.start for each in list(self._builders.values())):
                return tail
        return "/".join(parts[-3:] if parts[-3:-2] == ("labs",) else parts[-1:])

    def _explain(self, test: Test, outcome: Outcome, image: Path, work: Path) -> str:
        said = [shortened(note) for note in outcome.notes[:20]]
        if outcome.fraction is not None:
            return "\n".join(said)
        if outcome.failure:
            said.append(shortened(outcome.failure, width=1000))
        else:
            if outcome.step:
                said.append(f"While the test was {shortened(outcome.step)}:")
            if outcome.stopped or not outcome.reports:
                said.append(
                    outcome.stopped or "The kernel halted before the test ended."
                )
        if outcome.reports:
            said.append(
                self._with_lines(shortened(outcome.reports) + "\n", image, work)
            )
        if not outcome.failure:
            said.append(f"What to look at: {test.advice}")
        if outcome.console.strip():
            printed = textwrap.indent(shortened(outcome.console, 15, 160), "  | ")
            said.append(f"It printed:\n{printed}")
        return "\n".join(part.rstrip("\n") for part in said)

    def _mark(self, test: Test, built: Built) -> Mark:
        with options.work_folder() as work:
            plan = runner.board_for(self.lab, test, self.seed, built.image, work)
            outcome = runner.run(self.lab, plan, self.sandbox)
            output = self._explain(test, outcome, built.image, work)
        score = round(test.points * (outcome.fraction or 0), 2)
        return Mark(test.name, score, test.points, outcome.fraction == 1, output)

    def rejected(self, name: str, why: Rejected, edition: int = 0) -> Result:
        reason = f"Not run ({why.status.value}): see the message at the top."
        marks = [Mark(test.name, 0, test.points, False, reason) for test in self.tests]
        message = plain(str(why), keep="\n\t")
        return Result(name, why.status, message, tuple(marks), False, edition)

    def _remarks(self, taken: Taken, built: Built, builder: Builder) -> str:
        remarks = [
            f"{path} is missing, so the handout's unfinished one was used."
            for path in taken.missing
        ]
        remarks += map(plain, taken.notes)
        required = builder.handed_out.required
        if all(taken.files.get(path) == builder.start[path] for path in required):
            remarks.append(f"Nothing is written yet: begin in {required[0]}.")
        if built.warnings:
            remarks.append(f"The compiler warned:\n{built.warnings}")
        return "\n".join(remarks)

    def _grade_in(self, edition: int, name: str, taken: Taken, jobs: int) -> Result:
        builder = self.builder(edition)
        files = {
            path: content
            for path, content in taken.files.items()
            if path in builder.handed_out.files or builder.handed_out.allows_new(path)
        }
        with options.work_folder() as work, ThreadPoolExecutor(jobs) as pool:
            try:
                built = builder.build(files, work, jobs)
                marks = tuple(pool.map(lambda t: self._mark(t, built), self.tests))
            except Rejected as why:
                return self.rejected(name, why, edition)
        is_full = all(mark.passed for mark in marks) and self.tests == self.lab.tests
        missing = [p for p in taken.missing if p not in built.unneeded and not is_full]
        remarks = self._remarks(
            dataclasses.replace(taken, missing=missing), built, builder
        )
        status = Status.MISSING if missing else Status.GRADED
        return Result(name, status, remarks, marks, edition=edition)

    def grade(self, name: str, taken: Taken, jobs: int = 1) -> Result:
        """Where the edition is unclear, the student gets the better of two marks."""
        guess = self._detector.guess(taken.files, taken.signs)
        best = self._grade_in(guess.editions[0], name, taken, jobs)
        for edition in guess.editions[1:]:
            settled = best.is_full or (guess.is_clear and best.was_run)
            if settled or best.status == Status.NOT_GRADED:
                break
            other = self._grade_in(edition, name, taken, jobs)
            if other.status == Status.NOT_GRADED:
                return other
            if (other.score, other.was_run) > (best.score, best.was_run):
                best = other
        return best
