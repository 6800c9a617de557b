"""`vexin lab check`: does a lab give the marks and the hints that its author meant?"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from ..host import parallel
from ..host.errors import UserError
from . import edits, handout, submission, trees
from .definition import Lab
from .folders import Tree
from .grader import Grader
from .marks import Rejected, Result, Status
from .submission import Taken


@dataclass(frozen=True)
class Trial:
    name: str
    files: Tree
    objection: Callable[[Result], str]  # what is wrong with its result, or nothing


def _not_full(result: Result) -> str:
    lost = [f"{mark.test}: {mark.output}" for mark in result.marks if not mark.passed]
    return "\n".join(["it should score full marks", *lost]) if lost else ""


def _not_clean(result: Result) -> str:
    return _not_full(result) or result.message


def _not_zero(result: Result) -> str:
    earned = [mark.test for mark in result.marks if mark.score > 0]
    return f"it should score 0, but passes {', '.join(earned)}" if earned else ""


def _wrong(lab: Lab, path: Path, solution: Tree) -> Trial:
    edit = edits.read(path)
    if not (edit.fields.get("fails") and edit.fields.get("says")):
        raise UserError(f"{path}: add `fails: TEST` and `says: WORDS OF ITS HINT`")
    test, words = lab.test_named(edit.fields["fails"]), edit.fields["says"]

    def objection(result: Result) -> str:
        mark = next(mark for mark in result.marks if mark.test == test.name)
        if mark.score >= mark.max_score and mark.passed:
            return f"it should lose marks in {test.name}"
        if " ".join(words.split()) not in " ".join(mark.output.split()):
            return f'{test.name} should say "{words}", but says:\n{mark.output}'
        return ""

    return Trial(f"wrong/{path.stem}", trees.edited(lab, path, solution), objection)


def _right(lab: Lab, path: Path, solution: Tree) -> Trial:
    try:
        if path.is_dir():
            files = submission.take(lab, path).files
        else:
            files = trees.edited(lab, path, solution)
    except Rejected as why:
        raise UserError(f"{path}: {why}") from None
    return Trial(f"right/{path.stem}", files, _not_full)


def trials(lab: Lab) -> list[Trial]:
    start, solution = trees.start(lab), trees.solution(lab)
    own = [*lab.files, *(p for p in solution if p not in start and lab.allows_new(p))]
    for path in solution:
        if path not in own and solution[path] != start.get(path):
            raise UserError(f"the solution changes {path}, which lab.ini does not name")
    solution = {path: solution[path] for path in own}
    right = sorted(lab.folder.glob("right/[!.]*"))
    wrong = sorted(lab.folder.glob("wrong/[!.]*.edit"))
    return [
        Trial("solution", solution, _not_clean),
        Trial("handout", {path: start[path] for path in lab.files}, _not_zero),
        *(_right(lab, p, solution) for p in right if p.is_dir() or p.suffix == ".edit"),
        *(_wrong(lab, path, solution) for path in wrong),
    ]


def require_full_marks(grader: Grader, jobs: int) -> None:
    """Unless the solution has them, and no warning, its mutants say nothing."""
    result = grader.grade("solution", Taken(trials(grader.lab)[0].files, [], []), jobs)
    if not result.is_full:
        raise UserError(f"the solution to {grader.lab.name} does not score full marks")
    if result.message:
        raise UserError(
            f"the solution to {grader.lab.name} must compile without a warning:\n"
            f"{result.message}"
        )


def run(grader: Grader, jobs: int) -> Iterator[tuple[Result, str]]:
    """Each trial's result, and what is wrong with it."""
    handout.student_tree(grader.lab)  # refuses if it would give the solution away

    def attempt(trial: Trial) -> tuple[Result, str]:
        result = grader.grade(trial.name, Taken(trial.files, [], []))
        if result.status != Status.GRADED:
            return result, result.message
        return result, trial.objection(result)

    with parallel.pool(jobs, grader.sandbox.cancelled.set) as pool:
        yield from pool.map(attempt, trials(grader.lab))
