"""Build a program with the kernel, and boot it. With no file, boot the shell.

Standard output is the board's console. Reports go to standard error.
On a terminal, Ctrl-\\ or Ctrl-A x ends the run at once.

exit status:
  0    all processes completed, or you left the shell
  1    a process faulted, or the kernel panicked
  2    wrong usage, a missing tool, or the build failed
  3    processes remain but none can ever run again
  124  time limit
"""

import argparse
import contextlib
import dataclasses
import sys
from pathlib import Path

from ..host.errors import UserError
from ..run import launch, options, seeds
from ..run.board import COUNTED
from ..run.keyboard import Input
from ..run.session import Session, standard_listener

DEFAULT_TIMEOUT = 60.0
TRACE_LIMIT = 250_000


def add_clock_argument(parser: argparse.ArgumentParser, default: str) -> None:
    parser.add_argument(
        "--clock",
        choices=("real", "counted"),
        help=f"counted time repeats exactly and skips idle time (default: {default})",
    )


def is_counted(args: argparse.Namespace, by_default: bool) -> bool:
    if args.seed is not None and args.clock == "real":
        raise UserError("--seed needs counted time: leave out --clock real")
    if args.clock:
        return bool(args.clock == "counted")
    return args.seed is not None or by_default


def add_arguments(parser: argparse.ArgumentParser) -> None:
    launch.add_arguments(parser)
    add_clock_argument(parser, "real on a terminal, otherwise counted")
    seeds.add_argument(parser)
    parser.add_argument(
        "--timeout",
        type=options.seconds,
        metavar="SECONDS",
        help=f"default: none on a terminal, otherwise {DEFAULT_TIMEOUT:g}",
    )
    parser.add_argument(
        "--trace",
        type=Path,
        metavar="FILE",
        help="write a timeline: a page if FILE ends in .html, for Perfetto if in .json",
    )
    parser.add_argument(
        "--trace-limit",
        type=options.count,
        default=TRACE_LIMIT,
        metavar="N",
        help=f"events to keep (default {TRACE_LIMIT})",
    )
    parser.add_argument(
        "--leaks",
        action="store_true",
        help="list the heap blocks and semaphores that were never freed",
    )


def main(args: argparse.Namespace) -> int:
    if args.leaks and args.fast:
        raise UserError("--leaks needs the checked build: leave out --fast")
    if args.trace:
        from .. import timeline  # only here, so that other runs start sooner

        timeline.check(args)
    source = Input(sys.stdin.fileno() if sys.stdin else None)
    on_terminal = source.is_terminal and sys.stdout.isatty()
    counted = is_counted(args, not on_terminal)
    timeout = args.timeout or (None if on_terminal else DEFAULT_TIMEOUT)

    with options.work_folder() as work, contextlib.ExitStack() as tracing:
        board = seeds.seeded(launch.prepare(args, work), args.seed)
        board = dataclasses.replace(
            board,
            icount=COUNTED if counted else None,
            options={**board.options, "leaks": int(args.leaks)},
        )
        if args.trace:
            board = tracing.enter_context(timeline.traced(board, args))
        status = Session(board, standard_listener(), source, timeout).run()
    return status
