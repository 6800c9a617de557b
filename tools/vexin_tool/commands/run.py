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
import dataclasses
import sys

from .. import launch, options
from ..board import COUNTED
from ..errors import UserError
from ..keyboard import Input
from ..session import Listener, Session

DEFAULT_TIMEOUT = 60.0


def add_arguments(parser: argparse.ArgumentParser) -> None:
    launch.add_arguments(parser)
    parser.add_argument(
        "--clock",
        choices=("real", "counted"),
        help="counted time repeats exactly and skips idle time "
        "(default: real on a terminal, otherwise counted)",
    )
    parser.add_argument(
        "--timeout",
        type=options.seconds,
        metavar="SECONDS",
        help=f"default: none on a terminal, otherwise {DEFAULT_TIMEOUT:g}",
    )
    parser.add_argument(
        "--leaks",
        action="store_true",
        help="list the heap blocks and semaphores that were never freed",
    )


def _to_stdout(data: bytes) -> None:
    sys.stdout.buffer.write(data)
    sys.stdout.buffer.flush()


def standard_listener() -> Listener:
    return Listener(
        _to_stdout, sys.stderr.write, plain_newlines=not sys.stdout.isatty()
    )


def main(args: argparse.Namespace) -> int:
    if args.leaks and args.fast:
        raise UserError("--leaks needs the checked build: leave out --fast")
    source = Input(sys.stdin.fileno() if sys.stdin else None)
    on_terminal = source.is_terminal and sys.stdout.isatty()
    clock = args.clock or ("real" if on_terminal else "counted")
    timeout = args.timeout or (None if on_terminal else DEFAULT_TIMEOUT)

    with options.work_folder() as work:
        board = launch.prepare(args, work)
        board = dataclasses.replace(
            board,
            icount=COUNTED if clock == "counted" else None,
            options={**board.options, "leaks": int(args.leaks)},
        )
        return Session(board, standard_listener(), source, timeout).run()
