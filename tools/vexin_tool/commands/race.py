"""Look for a race, first by watching a few runs, and then by trying many seeds.

The watched runs find data races, lock orders that could deadlock and a mutex that is
signalled twice, even if the result comes out right.

Each seed preempts the program elsewhere. Such a run fails if it faults, panics,
deadlocks or times out. So make the program check its own result and panic, or use
--same-output.

exit status:
  0  nothing was found, and every run passed
  1  something was found, or a run failed; the line that shows it again is printed
  2  wrong usage, a missing tool, or the build failed
"""

import argparse
import collections
import contextlib
import dataclasses
import difflib
import hashlib
import io
import itertools
import re
import shlex
import sys
import tempfile
import threading
from collections.abc import Generator, Iterable
from concurrent.futures import Future
from dataclasses import dataclass
from pathlib import Path

from ..build.kernel import Sanitize
from ..host import parallel, text, toolchain
from ..host.errors import COMPLETED, FAULT, INTERRUPTED, STUCK, TIME_LIMIT, UserError
from ..run import launch, options, seeds
from ..run.board import Board, Machine
from ..run.keyboard import Input
from ..run.session import Listener, Session

DEFAULT_RUNS = 100
DEFAULT_TIMEOUT = 10.0
_KEPT_BYTES = 1 << 20  # of each run's output
_SHOWN_LINES = 20
_WATCHED_SEEDS = (None, 1, 2)
_FINDING = re.compile(
    r"(?m)^vexin: (?:data race|note: only|lock order|semaphore).*\n(?:  .*\n)*"
)
_FAILURES = {
    FAULT: "faulted or panicked",
    STUCK: "deadlocked",
    TIME_LIMIT: "timed out",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    launch.add_arguments(parser)
    parser.add_argument(
        "--runs",
        type=options.count,
        default=DEFAULT_RUNS,
        metavar="N",
        help=f"how many seeds to try (default {DEFAULT_RUNS})",
    )
    parser.add_argument(
        "--same-output",
        action="store_true",
        help="a run also fails if its output differs from that of a run with no seed",
    )
    parser.add_argument(
        "--first-seed", type=seeds.number, default=1, metavar="N", help="default 1"
    )
    parser.add_argument(
        "--timeout",
        type=options.seconds,
        default=DEFAULT_TIMEOUT,
        metavar="SECONDS",
        help=f"for each run (default {DEFAULT_TIMEOUT:g})",
    )
    parser.add_argument(
        "--input", type=Path, metavar="FILE", help="the console's input in every run"
    )
    parser.add_argument(
        "--jobs",
        type=options.count,
        default=toolchain.processors(),
        metavar="N",
        help="runs at a time (default: one for each processor)",
    )


@dataclass(frozen=True)
class Outcome:
    seed: int | None
    status: int
    console: bytes  # the first _KEPT_BYTES
    digest: bytes  # of all of it
    reports: str
    read_input: bool


class _Trial(Session):
    """One run, which gives up as soon as its result is no longer wanted."""

    _LONGEST_WAIT = 0.05

    def __init__(
        self, board: Board, source: Input, timeout: float, abandon: threading.Event
    ) -> None:
        self._console, self._reports = bytearray(), bytearray()
        self._hash = hashlib.sha256()
        self._abandon = abandon
        listener = Listener(self._keep, lambda line: _add(self._reports, line.encode()))
        super().__init__(board, listener, source, timeout)

    def _keep(self, data: bytes) -> None:
        self._hash.update(data)
        _add(self._console, data)

    def _step(self, machine: Machine) -> None:
        super()._step(machine)
        if self._abandon.is_set():
            self._verdict = INTERRUPTED

    def outcome(self, seed: int | None) -> Outcome:
        status = self.run()
        reports = self._reports.decode(errors="replace")
        console, digest = bytes(self._console), self._hash.digest()
        return Outcome(seed, status, console, digest, reports, self._board_reads)


def _add(kept: bytearray, data: bytes) -> None:
    kept += data[: _KEPT_BYTES - len(kept)]


def _outcomes(
    args: argparse.Namespace, board: Board, wanted: Iterable[int | None]
) -> Generator[Outcome, None, None]:
    """In order of seed, so that the same one is blamed every time."""
    abandon = threading.Event()
    given = board.work / "input"
    given.write_bytes(text.read_bytes(args.input) if args.input else b"")

    def attempt(seed: int | None) -> Outcome:
        with (
            tempfile.TemporaryDirectory(dir=board.work) as work,
            given.open("rb") as file,
        ):
            own = seeds.seeded(dataclasses.replace(board, work=Path(work)), seed)
            return _Trial(own, Input(file.fileno()), args.timeout, abandon).outcome(
                seed
            )

    waiting: collections.deque[Future[Outcome]] = collections.deque()
    with parallel.pool(args.jobs, abandon.set) as pool:
        for seed in wanted:
            waiting.append(pool.submit(attempt, seed))
            if len(waiting) > 4 * args.jobs:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()


def _lines(console: bytes) -> list[str]:
    plain = re.sub(r"[^\S\n\t ]|[\0-\x08\x0e-\x1f\x7f-\x9f]", "?", text.decode(console))
    return plain.splitlines()


def _show(lines: list[str]) -> None:
    for line in lines[:_SHOWN_LINES]:
        print(f"  {line}".rstrip())
    if len(lines) > _SHOWN_LINES:
        print(f"  ... and {len(lines) - _SHOWN_LINES} more lines")


def _print_commands(args: argparse.Namespace, failed: Outcome) -> None:
    words = [f"./{file}" if str(file)[0] == "-" else str(file) for file in args.files]
    flags = ("fast", "user", "no-sanitize", "strict")
    words += [f"--{flag}" for flag in flags if getattr(args, flag.replace("-", "_"))]
    words += [word for setting in args.set for word in ("--set", setting)]
    words += [f"--kernel={path}" for path in args.kernel]
    words += [f"--carry={path}" for path in args.carry]
    words += [f"--args={shlex.join(args.args)}"] if args.args else []
    words += [] if args.swap is None else ["--swap", str(args.swap)]
    if args.mem != 128 * options.MEBIBYTE:
        words += ["--mem", f"{args.mem // options.MEBIBYTE}M"]
    if failed.status == TIME_LIMIT:
        words += ["--timeout", f"{args.timeout:g}"]
    words += (
        ["--clock", "counted"] if failed.seed is None else ["--seed", str(failed.seed)]
    )
    line = shlex.join(words)
    given = shlex.quote(str(args.input or "/dev/null"))
    to_run, to_debug = (
        (f" < {given}", f" --input {given}") if failed.read_input else ("", "")
    )
    print(f"To see it again:\nvexin run {line}{to_run}")
    print(f"To run it backward in gdb:\nvexin debug --record {line}{to_debug}")


def _explain(args: argparse.Namespace, failed: Outcome, usual: Outcome | None) -> None:
    run = "The run with no seed" if failed.seed is None else f"Seed {failed.seed}"
    if failed.status == COMPLETED and usual is not None:
        print(f"{run} gave different output:")
        sides = _lines(usual.console), _lines(failed.console)
        changes = difflib.unified_diff(*sides, "no seed", run.lower(), lineterm="", n=1)
        _show(list(changes))
    else:
        what = _FAILURES.get(failed.status, f"ended with status {failed.status}")
        print(f"{run} {what}:")
        _show(_lines(failed.console)[-_SHOWN_LINES // 2 :])
        _show(_lines(failed.reports.encode()))
    _print_commands(args, failed)


def _progress(line: str) -> None:
    if sys.stderr.isatty():
        print(f"\r\x1b[K{line}", end="", file=sys.stderr, flush=True)


def _watch(args: argparse.Namespace) -> bool:
    """Prints what the watched runs find. Returns whether any of it is a mistake."""
    if args.fast or args.no_sanitize or args.user:  # user processes share no memory
        return False
    found: dict[frozenset[str], str] = {}
    with options.work_folder() as work:
        with contextlib.redirect_stderr(io.StringIO()):  # the next build says it all
            board = launch.prepare(args, work, Sanitize.RACES)
        with contextlib.closing(_outcomes(args, board, _WATCHED_SEEDS)) as outcomes:
            for outcome in outcomes:
                for finding in _FINDING.findall(outcome.reports):
                    places = re.findall(r"^vexin: \w+|\([^()]+:\d+\)", finding)
                    found.setdefault(frozenset(places), finding)
                if outcome.status == TIME_LIMIT:
                    break
    mistakes = [each for each in found.values() if not each.startswith("vexin: note")]
    print("".join(mistakes or found.values()), end="", flush=True)
    return bool(mistakes)


def main(args: argparse.Namespace) -> int:
    if not args.files:
        raise UserError("name the program to try: vexin race FILE.c")
    if args.first_seed + args.runs - 1 > seeds.LAST:
        raise UserError(f"the last seed is {seeds.LAST}: ask for fewer --runs")
    usual = failed = None
    has_mistakes = _watch(args)
    wanted = itertools.chain(
        [None] if args.same_output else [],
        range(args.first_seed, args.first_seed + args.runs),
    )
    with options.work_folder() as work:
        with contextlib.closing(
            _outcomes(args, launch.prepare(args, work), wanted)
        ) as outcomes:
            for outcome in outcomes:
                if outcome.seed is None:
                    usual = outcome
                else:
                    _progress(
                        f"run {outcome.seed - args.first_seed + 1} of {args.runs}"
                    )
                if outcome.status != COMPLETED or (
                    usual and outcome.digest != usual.digest
                ):
                    failed = outcome
                    break
    _progress("")
    if failed is not None:
        _explain(args, failed, usual)
        return FAULT
    same = ", with the same output" if args.same_output else ""
    runs = f"{args.runs} run{'' if args.runs == 1 else 's'}{same}"
    if has_mistakes:
        print(f"That did no visible harm in {runs}, but it could in another.")
        return FAULT
    print(f"No failure in {runs}.")
    if not args.same_output:
        print("Output was not compared: --same-output does that.")
    return COMPLETED
