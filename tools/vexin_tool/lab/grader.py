"""Grading one submission: build it, run each test, and explain what happened."""

import dataclasses
import re
import textwrap
import threading
from collections.abc import Sequence
from pathlib import Path

from ..build import compiler, store
from ..host import parallel, paths, toolchain
from ..run import options
from . import editions, folders, runner, trees
from .builder import Builder, Built, test_sources
from .definition import Lab, Test, in_edition
from .detection import Detector
from .marks import Mark, Rejected, Result, Status, plain, shortened
from .runner import Outcome
from .sandbox import Sandbox
from .submission import Taken

_KINDS_OF_FINDING = {"interrupts", "bounds"}  # as labs/harness/watch.c names them
_FINDINGS_SHOWN = 3
_FROM_A_STUB = "is not written yet"  # which is all the advice that is needed
_MOST_FORGIVEN = 5  # instructions: one pointer may be used in several
_LABEL = re.compile(r"([\w.?]+) \[(0x[0-9a-f]{8})\]")
# Frames of a backtrace that are the grader's machinery, and would only distract.
_MACHINERY = re.compile(
    r"(?m)^ +#\d+ (__wrap_|.*\((labs/harness/|arch/arm/vectors)).*\n"
)
# A mistake that is placed in a test's wrapper belongs to the frame that called it.
_IN_A_WRAPPER = re.compile(
    r"(?<= in )__wrap_\w+ \(\S+\)(.*\n(?: .*\n)*? +#\d+ __wrap_.*\n +#\d+ (.*))"
)
_KERNELS_GUESS = re.compile(r"(?m)^ +hint: .*\n")


def _cheapness(test: Test) -> tuple[bool, int]:
    return test.hidden, test.points


class Grader:
    def __init__(
        self,
        lab: Lab,
        seed: int,
        sandbox_required: bool,
        tests: Sequence[Test] = (),
        private: Sequence[Path] = (),
        edition: int | None = None,
        remembers: bool = False,
    ) -> None:
        """`private` are further folders that a submission must not see. If it
        `remembers`, the work is one student's, whose headers seldom change."""
        self.lab = lab
        self.seed = seed
        self.tests = tuple(tests) or lab.tests
        hidden = [paths.ROOT, paths.cache(), lab.folder, *private]
        self.sandbox = Sandbox(hidden, sandbox_required)
        self._detector = Detector(lab, edition)
        self._remembers = remembers
        self._builders: dict[int, Builder] = {}
        self._lock = threading.Lock()
        in_edition(lab, edition or lab.version)
        self.start = trees.start(lab)
        # The board's counter would outlast a test.
        own = [
            text for path, text in test_sources(lab).items() if "/harness/" not in path
        ]
        self._reusing = not (
            lab.version == editions.FIRST
            or any(b"lab_instructions" in text for text in own)
        )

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
                self._builders[edition] = Builder(
                    self.lab, edition, self.sandbox, self.lab.watched, self._remembers
                )
            return self._builders[edition]

    def _with_lines(self, reports: str, built: Built) -> str:
        """Turns each `name [0x00012345]` into `name (file.c:14)`."""
        addresses = sorted({address for _, address in _LABEL.findall(reports)})
        if not addresses:
            return reports
        command = [toolchain.cross("addr2line"), "-aie", str(built.image), *addresses]
        said = self.sandbox.call(command, built.image.parent)[1]
        places = {}
        for address, inlined in re.findall(r"(?m)^(0x\w+)\n((?:[^0].*\n)+)", said):
            # The last is the line in the named function, and not in what it inlined.
            if match := re.match(r"([^?].*):(\d+)", inlined.splitlines()[-1]):
                places[address] = f"{self._in_tree(match[1])}:{match[2]}"
        reports = _LABEL.sub(lambda m: f"{m[1]} ({places.get(m[2], m[2])})", reports)
        return _MACHINERY.sub("", _IN_A_WRAPPER.sub(r"\2\1", reports))

    def _in_tree(self, path: str) -> str:
        parts = Path(path).parts
        for tail in ("/".join(parts[skip:]) for skip in range(len(parts))):
            if any(tail in each.start for each in list(self._builders.values())):
                return tail
        return "/".join(parts[-3:] if parts[-3:-2] == ("labs",) else parts[-1:])

    def _explain(self, test: Test, outcome: Outcome, built: Built) -> str:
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
            said.append(self._with_lines(shortened(outcome.reports) + "\n", built))
        if not outcome.failure and _FROM_A_STUB not in outcome.reports:
            said.append(f"What to look at: {test.advice}")
        if outcome.console.strip():
            printed = textwrap.indent(shortened(outcome.console, 15, 160), "  | ")
            said.append(f"It printed:\n{printed}")
        return "\n".join(part.rstrip("\n") for part in said)

    def _run(self, built: Built, tests: Sequence[Test], hasty: bool) -> list[Outcome]:
        outcomes = []
        plan = self.lab, self.seed, built.image, self.sandbox, self._reusing
        with runner.Runner(*plan) as board:
            for test in tests:
                outcomes.append(board.run(test))
                if hasty and (outcomes[-1].fraction != 1 or outcomes[-1].findings):
                    break
        return outcomes + [Outcome(failure="Not run.")] * (len(tests) - len(outcomes))

    def _forgive(
        self, outcomes: dict[Test, Outcome], built: Built
    ) -> dict[Test, Outcome]:
        """Runs again the tests that one wild pointer crashed, with its use skipped.

        Those that pass now keep their points, but the slip costs at least one test.
        """
        crashed = [test for test in outcomes if outcomes[test].wild]
        if len(crashed) < 2:
            return {}
        better, forgiven = {}, [outcomes[crashed[0]].wild]
        plan = self.lab, self.seed, built.image, self.sandbox, self._reusing
        with runner.Runner(*plan) as board:
            for test in crashed:
                again = board.run(test, forgiven)
                while again.wild and again.wild not in forgiven:
                    if len(forgiven) == _MOST_FORGIVEN:
                        break
                    forgiven.append(again.wild)
                    again = board.run(test, forgiven)
                if again.fraction is not None:
                    better[test] = again
                elif again.failure:
                    outcomes[test].failure = again.failure
                    outcomes[test].reports = _KERNELS_GUESS.sub(
                        "", outcomes[test].reports
                    )
        if len(better) == len(crashed):
            del better[min(crashed, key=_cheapness)]
        return better

    def _charge_findings(
        self, outcomes: dict[Test, Outcome], built: Built
    ) -> dict[Test, str]:
        """However many tests see a kind of slip, only one loses its points.

        That is the test named after the kind, or else the cheapest that saw it.
        """
        charged: dict[Test, str] = {}
        found = [
            (t, *line.partition(" ")[::2])
            for t in outcomes
            for line in outcomes[t].findings
        ]
        for kind in sorted({kind for _, kind, _ in found} & _KINDS_OF_FINDING):
            named = [test for test in outcomes if test.name == kind]
            saw = [test for test, its_kind, _ in found if its_kind == kind]
            payer = min(named or saw, key=_cheapness)
            lines = dict.fromkeys(shortened(line) for _, k, line in found if k == kind)
            by_place: dict[str, str] = {}
            for line in self._with_lines("\n".join(list(lines)[:40]), built).split(
                "\n"
            ):
                by_place.setdefault(line.partition(")")[0], line)
            said = [charged.get(payer, ""), *list(by_place.values())[:_FINDINGS_SHOWN]]
            if not named:
                said.append("Every test looks for this, and it costs only this one.")
            charged[payer] = "\n".join(said).strip()
        return charged

    def _marks(self, built: Built, jobs: int, hasty: bool) -> tuple[Mark, ...]:
        shares = [self.tests[job::jobs] for job in range(min(jobs, len(self.tests)))]
        done = parallel.each(lambda share: self._run(built, share, hasty), shares, jobs)
        found = {t: o for share, each in zip(shares, done) for t, o in zip(share, each)}
        outcomes = {test: found[test] for test in self.tests}
        outcomes |= {} if hasty else self._forgive(outcomes, built)
        findings = self._charge_findings(outcomes, built)
        marks = []
        for test, outcome in outcomes.items():
            fraction = 0 if test in findings else outcome.fraction or 0
            said = [findings.get(test, ""), self._explain(test, outcome, built)]
            output = "\n".join(filter(None, said))
            score = round(test.points * fraction, 2)
            marks.append(Mark(test.name, score, test.points, fraction == 1, output))
        return tuple(marks)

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

    def _grade_in(
        self, edition: int, name: str, taken: Taken, jobs: int, hasty: bool
    ) -> Result:
        builder = self.builder(edition)
        files = {
            path: content
            for path, content in taken.files.items()
            if path in builder.handed_out.files or builder.handed_out.allows_new(path)
        }
        with options.work_folder() as work:
            try:
                built = builder.build(files, work, jobs)
                marks = self._marks(built, jobs, hasty)
            except Rejected as why:
                return self.rejected(name, why, edition)
        is_full = all(mark.passed for mark in marks) and self.tests == self.lab.tests
        missing = [p for p in taken.missing if p not in built.unneeded and not is_full]
        remarks = self._remarks(
            dataclasses.replace(taken, missing=missing), built, builder
        )
        status = Status.MISSING if missing else Status.GRADED
        return Result(
            name, status, remarks, marks, True, edition, plain(" ".join(taken.notes))
        )

    def grade(
        self, name: str, taken: Taken, jobs: int = 1, hasty: bool = False
    ) -> Result:
        """Where the edition is unclear, the student gets the better of two marks.

        If `hasty`, it stops at the first test that fails.
        """
        guess = self._detector.guess(taken.files, taken.signs)
        best = self._grade_in(guess.editions[0], name, taken, jobs, hasty)
        for edition in guess.editions[1:]:
            settled = best.is_full or (guess.is_clear and best.was_run)
            if settled or best.status == Status.NOT_GRADED:
                break
            other = self._grade_in(edition, name, taken, jobs, hasty)
            if other.status == Status.NOT_GRADED:
                return other
            if (other.score, other.was_run) > (best.score, best.was_run):
                best = other
        return best
