"""Hand out and grade labs. docs/labs.md is the instructor's guide.

NAME is a lab from `vexin lab list`, or the path of a lab's folder.

exit status:
  0  done, whatever the marks were
  1  `check` found a fault, `practise` scored less than full marks,
     or a submission could not be graded through no fault of its own
  2  wrong usage, a missing tool, or a lab that is broken
"""

import argparse
import io
import os
import sys
import textwrap
from collections.abc import Callable, Sequence
from pathlib import Path

from ..host import paths, toolchain
from ..host.errors import COMPLETED, FAULT, UserError
from ..lab import (
    check,
    debugging,
    definition,
    detection,
    handout,
    hints,
    mutants,
    outputs,
    submission,
)
from ..lab.classrun import ClassRun
from ..lab.definition import Lab, Test
from ..lab.downloads import Gathering, Upload
from ..lab.gradebook import Gradebook
from ..lab.grader import Grader
from ..lab.marks import Rejected, Status, plain
from ..lab.progress import Progress, Summary, listed
from ..run import options

_HINTS_AT_A_TIME = 3  # more would push the first, which matters most, off the screen


def _add_seed_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--seed",
        type=options.whole_number(0, 2**32 - 1),
        metavar="N",
        help="where the tests' values come from (default: the lab's own seed)",
    )


def _add_grading_arguments(parser: argparse.ArgumentParser) -> None:
    _add_seed_argument(parser)
    parser.add_argument(
        "--jobs",
        type=options.whole_number(1, 256),
        default=toolchain.processors(),
        metavar="N",
        help="boards to run at once (default: one for each core)",
    )


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(metavar="ACTION", required=True)

    def action(
        name: str, function: Callable[[argparse.Namespace], int], named: bool = True
    ) -> argparse.ArgumentParser:
        summary, _, more = (function.__doc__ or "").partition("\n")
        about = f"{summary[:1].upper()}{summary[1:]}.{more}"
        added = actions.add_parser(name, help=summary, description=about)
        added.set_defaults(action=function)
        if named:
            added.add_argument("name", metavar="NAME", help="a lab's name or folder")
        return added

    action("list", _list, named=False)
    action("new", _new)
    action("handout", _handout).add_argument("folder", type=Path, metavar="DIR")

    grade = action("grade", _grade)
    grade.add_argument("submissions", nargs="+", type=Path, metavar="SUBMISSION")
    for option, metavar, about in (
        ("--json", "F", "write Gradescope's results.json; for a class, a list of them"),
        ("--csv", "F", "write a row of marks for each submission"),
        ("--feedback", "DIR", "write a text file for each student"),
        ("--export", "DIR", "write each student's graded files, and the skeleton"),
        ("--gradebook", "IN", "the sheet that the course system exported"),
        ("--marked", "OUT", "write that sheet with the marks filled in"),
    ):
        grade.add_argument(option, type=Path, metavar=metavar, help=about)
    grade.add_argument(
        "--column", metavar="TEXT", help="a part of the heading of the column to fill"
    )
    _add_grading_arguments(grade)
    grade.add_argument(
        "--edition",
        type=int,
        choices=(1, 2),
        help="the kernel to build with (default: the one each was written against)",
    )
    grade.add_argument(
        "--allow-unsandboxed",
        action="store_true",
        help="if bubblewrap cannot run here, grade without it",
    )

    action("bundle", _bundle).add_argument(
        "-o", "--output", type=Path, metavar="F", help="default: NAME-autograder.zip"
    )
    checking = action("check", _check, named=False)
    checking.add_argument("name", nargs="?", metavar="NAME", help="default: every lab")
    checking.add_argument(
        "-v", "--verbose", action="store_true", help="show the feedback of each trial"
    )
    checking.add_argument(
        "--mutants",
        nargs="?",
        const=0,
        type=options.whole_number(1, 100_000),
        metavar="N",
        help="change the solution in small ways, and list the changes that keep full "
        "marks; N takes a sample, by the seed",
    )
    _add_grading_arguments(checking)

    practise = action("practise", _practise)
    practise.add_argument("--test", metavar="TEST", help="run this test alone")
    _add_grading_arguments(practise)
    debug = action("debug", _debug)
    debug.add_argument("--test", required=True, metavar="TEST")
    debug.add_argument(
        "--ex", action="append", default=[], metavar="COMMAND", help="for gdb to run"
    )
    _add_seed_argument(debug)
    action("hint", _hint).add_argument(
        "--again", metavar="N", help=f"show an earlier hint, or `{hints.AGAIN}` of them"
    )
    action("submit", _submit)


def main(args: argparse.Namespace) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):  # names may not fit the locale
        sys.stdout.reconfigure(errors="backslashreplace", line_buffering=True)
    return int(args.action(args))


def _seed(args: argparse.Namespace, lab: Lab) -> int:
    return lab.seed if args.seed is None else int(args.seed)


def _own_grader(
    args: argparse.Namespace,
    lab: Lab,
    tests: Sequence[Test] = (),
    remembers: bool = False,
) -> Grader:
    """For work that is the user's own, and so trusted and of the lab's own edition."""
    seed = _seed(args, lab)
    return Grader(lab, seed, False, tests, edition=lab.version, remembers=remembers)


def _list(_args: argparse.Namespace) -> int:
    """list the labs"""
    for lab in definition.every_lab():
        print(f"{lab.name:<10} {lab.points:>3} points  {lab.title}")
    return COMPLETED


def _new(args: argparse.Namespace) -> int:
    """start a lab of your own

    It makes the folder NAME, which holds a small lab that already works."""
    if args.name in (lab.name for lab in definition.every_lab()):
        raise UserError(f"there is a lab {args.name} already; choose another name")
    handout.new_lab(Path(args.name))
    print(
        f"Made {args.name}. Begin with its lab.ini, then: vexin lab check {args.name}"
    )
    return COMPLETED


def _handout(args: argparse.Namespace) -> int:
    """write the tree that students start from

    DIR must be new or empty. It gets neither the solution nor the hidden tests."""
    handout.write_new(handout.student_tree(definition.find(args.name)), args.folder)
    print(f"Wrote {args.folder}. Students begin with its README.md.")
    return COMPLETED


def _bundle(args: argparse.Namespace) -> int:
    """pack an autograder for Gradescope

    It holds the hidden tests, but not the solution."""
    lab = definition.find(args.name)
    output = args.output or Path(f"{lab.name}-autograder.zip")
    output.write_bytes(handout.bundle(lab))
    print(f"Wrote {output}")
    return COMPLETED


def _check_mutants(grader: Grader, args: argparse.Namespace) -> int:
    """Returns how many survive without an excuse."""
    lab = grader.lab
    check.require_full_marks(grader, args.jobs)
    excused = mutants.equivalent(lab)
    counts = dict.fromkeys(("caught", "equivalent", "survived", "did not compile"), 0)
    chosen = mutants.sample(lab, args.mutants, grader.seed)
    for mutant, is_full in mutants.run(grader, chosen, args.jobs):
        fate = "did not compile" if is_full is None else "caught"
        if is_full:
            fate = "equivalent" if mutant.name in excused else "survived"
        counts[fate] += 1
        if is_full or args.verbose:
            print(f"{fate:<10} line {mutant.line:<4} {mutant.name}")
    told = ", ".join(f"{count} {fate}" for fate, count in counts.items())
    print(f"{lab.name}: {len(chosen)} mutants: {told}")
    if counts["survived"]:
        where = lab.folder / mutants.EQUIVALENT
        print(f"Add a test for each survivor, or list it with its reason in {where}")
    return counts["survived"]


def _check(args: argparse.Namespace) -> int:
    """test a lab itself

    The solution and each one in right/ must score full marks, the handout 0, and each
    one in wrong/ must lose marks with the hint that it names."""
    faults = 0
    for lab in [definition.find(args.name)] if args.name else definition.every_lab():
        grader = _own_grader(args, lab)
        if args.mutants is not None:
            faults += _check_mutants(grader, args)
            continue
        for result, objection in check.run(grader, args.jobs):
            score = outputs.out_of(result.score, result.max_score)
            word = "FAIL" if objection else "ok"
            print(f"{word:<4} {score:>9}  {lab.name}: {result.submission}")
            if objection or args.verbose:
                shown = objection or outputs.feedback(grader, result)
                print(textwrap.indent(shown, " " * 8))
            faults += bool(objection)
            if result.submission == "solution" and not result.was_run:
                break  # the others would say the same
    print(f"{faults} did not go as the lab says." if faults else "All as expected.")
    return FAULT if faults else COMPLETED


def _distinct(given: list[Path]) -> list[Path]:
    if not any(map(os.path.lexists, given)):
        raise UserError(f"there is no submission at {plain(str(given[0]))}")
    return list({os.path.abspath(path): path for path in given}.values())


def _gradebook(args: argparse.Namespace, uploads: Sequence[Upload]) -> Gradebook | None:
    if bool(args.gradebook) != bool(args.marked) or (args.column and not args.marked):
        raise UserError("give both --gradebook IN and --marked OUT")
    if not args.gradebook:
        return None
    if args.marked.is_dir() or not args.marked.absolute().parent.is_dir():
        raise UserError(
            f"cannot write {args.marked}: give a file in a folder that exists"
        )
    gradebook = Gradebook(args.gradebook, args.column)
    gradebook.match(uploads)
    return gradebook


def _write_gradebook(gradebook: Gradebook, path: Path) -> None:
    with outputs.whole_file(path) as file:
        file.buffer.write(gradebook.content())
    scales = " or ".join(f"{scale:g}" for scale in sorted(gradebook.scales))
    scaled = f", scaled to its maximum of {scales}" if scales else ""
    lines = [
        "",
        f'Wrote {path}, with the marks in "{plain(gradebook.heading)}"{scaled}.',
    ]
    lines += listed("Students who have no submission", gradebook.absent)
    lines += listed("Students who are excused, and so got no mark", gradebook.excused)
    lines += listed("Submissions that have no student", gradebook.strangers)
    print("\n".join(lines))


def _grade(args: argparse.Namespace) -> int:
    """grade one submission, or a class

    Each SUBMISSION is a folder, a .zip, a .tar or a .tar.gz, or the whole download from
    Canvas, Moodle, Blackboard, Brightspace or Gradescope. If a run is interrupted, the
    same command goes on from where it stopped."""
    lab = definition.find(args.name)
    given = _distinct(args.submissions)
    private = [Path.cwd(), *{path.resolve().parent for path in given}]
    grader = Grader(
        lab, _seed(args, lab), not args.allow_unsandboxed, (), private, args.edition
    )
    if grader.sandbox.why_not:
        print(f"vexin: warning: no sandbox: {grader.sandbox.why_not}", file=sys.stderr)
    with Gathering(given) as gathered:
        for stray in gathered.strays:
            print(f"vexin: warning: {plain(stray)} is nobody's upload", file=sys.stderr)
        status = _grade_class(args, grader, gathered.uploads)
    return status


def _grade_class(
    args: argparse.Namespace, grader: Grader, uploads: Sequence[Upload]
) -> int:
    several = len(uploads) > 1 or uploads[0].path is None
    gradebook = _gradebook(args, uploads)
    export = outputs.Export(grader, args.export) if args.export else None
    run = ClassRun(grader, uploads, args.jobs)
    summary = Summary(grader)
    with outputs.Files(grader, several) as files:
        files.open(args.json, args.csv, args.feedback)
        progress = Progress(len(uploads))
        try:
            for upload, result, graded in run.results():
                files.add(upload, result)
                summary.add(result)
                if export:
                    export.add(result, graded)
                if gradebook and result.status != Status.NOT_GRADED:
                    gradebook.fill(upload, result.score, result.max_score)
                if several:
                    progress.add(result, len(run.resumed))
        except KeyboardInterrupt:
            progress.clear()
            print("vexin: interrupted; the same command resumes", file=sys.stderr)
            raise
        finally:
            run.stop()
        progress.clear()
        files.end()

    if run.resumed:
        print(f"vexin: resumed: {len(run.resumed)} were graded before", file=sys.stderr)
    print(
        f"\n{summary.text()}" if several else outputs.feedback(grader, result).rstrip()
    )
    if export:
        export.end()
    if gradebook:
        _write_gradebook(gradebook, args.marked)
    if summary.statuses[Status.NOT_GRADED]:
        print("vexin: some were not graded; the same command retries", file=sys.stderr)
        return FAULT
    run.finish()
    return COMPLETED


def _own_work(lab: Lab) -> submission.Taken:
    try:
        return submission.take_from_tree(lab, paths.ROOT)
    except Rejected as why:
        raise UserError(str(why)) from None


def _practise(args: argparse.Namespace) -> int:
    """grade the work in this tree: a handout's `make grade`"""
    lab = definition.find(args.name)
    tests = [lab.test_named(args.test)] if args.test else []
    grader = _own_grader(args, lab, tests, remembers=True)
    result = grader.grade("your work", _own_work(lab), args.jobs)
    print(outputs.feedback(grader, result, _HINTS_AT_A_TIME), end="")
    return COMPLETED if result.is_full else FAULT


def _debug(args: argparse.Namespace) -> int:
    """run a test under gdb: a handout's `make debug TEST=...`"""
    lab = definition.find(args.name)
    tests = [lab.test_named(args.test)]
    grader = _own_grader(args, lab, tests)
    commands = [word for command in args.ex for word in ("-ex", command)]
    return debugging.debug(grader, _own_work(lab), commands)


def _hint(args: argparse.Namespace) -> int:
    """show the lab's next hint: a handout's `make hint`

    The file .hints-shown, in this folder, remembers how many have been shown."""
    print(hints.show(definition.find(args.name), Path(hints.RECORD), args.again))
    return COMPLETED


def _submit(args: argparse.Namespace) -> int:
    """pack the work in this tree: a handout's `make submit`"""
    lab = definition.find(args.name)
    taken = _own_work(lab)
    if taken.missing:
        raise UserError(f"{taken.missing[0]} is missing")
    output = Path(f"{lab.name}-submission.zip")
    stamp = f"Lab {lab.name}, from a handout of Vexin {paths.version()}.\n".encode()
    output.write_bytes(handout.zipped(taken.files | {detection.STAMP: stamp}))
    print(f"Hand in {output}. It holds {', '.join(taken.files)}.")
    return COMPLETED
