"""Grading one submission: build it, run each test, and explain what happened."""

import re
import textwrap
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from ..host import paths, toolchain
from ..run import options
from . import runner
from .builder import Builder, Built
from .definition import Lab, Test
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
    ) -> None:
        """`private` are further folders that a submission must not see."""
        self.lab = lab
        self.seed = seed
        self.tests = tuple(tests) or lab.tests
        hidden = [paths.ROOT, paths.cache(), lab.folder, *private]
        self.sandbox = Sandbox(hidden, sandbox_required)
        self.builder = Builder(lab, self.sandbox)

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
            if tail in self.builder.start:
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

    def rejected(self, name: str, why: Rejected) -> Result:
        reason = f"Not run ({why.status.value}): see the message at the top."
        marks = [Mark(test.name, 0, test.points, False, reason) for test in self.tests]
        message = plain(str(why), keep="\n\t")
        return Result(name, why.status, message, tuple(marks), was_run=False)

    def _remarks(self, taken: Taken, built: Built) -> str:
        remarks = [
            f"{path} is missing, so the handout's unfinished one was used."
            for path in taken.missing
        ]
        remarks += map(plain, taken.notes)
        required = self.lab.required
        if all(taken.files.get(path) == self.builder.start[path] for path in required):
            remarks.append(f"Nothing is written yet: begin in {required[0]}.")
        if built.warnings:
            remarks.append(f"The compiler warned:\n{built.warnings}")
        return "\n".join(remarks)

    def grade(self, name: str, taken: Taken, jobs: int = 1) -> Result:
        with options.work_folder() as work, ThreadPoolExecutor(jobs) as pool:
            try:
                built = self.builder.build(taken.files, work)
                marks = tuple(pool.map(lambda t: self._mark(t, built), self.tests))
            except Rejected as why:
                return self.rejected(name, why)
        status = Status.MISSING if taken.missing else Status.GRADED
        return Result(name, status, self._remarks(taken, built), marks)
