"""Run a program under gdb, stopped at main. With no file, debug the shell.

    vexin debug [FILE.c ...] [OPTION ...] [-- GDB ARGS]

The console shares gdb's terminal: while the board runs, what you type goes to a
program that reads. Ctrl-C stops the board, and leaving gdb ends it. A fault stops at
the faulting line. In gdb, `help xinu` lists the commands that know the kernel.

The exit status is gdb's.
"""

import argparse
import contextlib
import dataclasses
import os
import shlex
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from .. import debugger, launch, options, seeds, toolchain
from ..board import COUNTED, Board
from ..debugger import DebugSession
from ..errors import UserError
from ..keyboard import Input
from ..recording import Recorder
from ..session import Listener, standard_listener
from .run import add_clock_argument, is_counted

RECORD_TIMEOUT = 10.0
_COUNTED_WHILE_BUSY = COUNTED.replace("sleep=off", "sleep=on")
_TO_MAIN = "attach.run_to_main()"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    launch.add_arguments(parser)
    add_clock_argument(parser, "instructions are counted, and idle time is real")
    seeds.add_argument(parser)
    parser.add_argument(
        "--input",
        type=Path,
        metavar="FILE",
        help="the console's input, since gdb has standard input",
    )
    parser.add_argument(
        "--record",
        action="store_true",
        help="run to the first fault or the end, and open gdb there, "
        "with reverse-continue and reverse-stepi",
    )
    parser.add_argument(
        "--timeout",
        type=options.seconds,
        metavar="SECONDS",
        help="with --record, stop recording after this long, as Ctrl-C does "
        f"(default: none on a terminal, otherwise {RECORD_TIMEOUT:g})",
    )
    parser.add_argument(
        "--wait",
        action="store_true",
        help="start only QEMU, and print the line that attaches gdb to it",
    )
    parser.add_argument(
        "--link",
        type=Path,
        metavar="NAME",
        help="with --wait, keep NAME as a link to the run's folder, for an editor",
    )
    _keep_gdb_arguments(parser)


def _keep_gdb_arguments(parser: argparse.ArgumentParser) -> None:
    """argparse would take the words after `--` for more files."""
    parse = parser.parse_known_args

    def parse_ours(words: Sequence[str], namespace: Any = None) -> Any:
        cut = words.index("--") if "--" in words else len(words)
        parser.set_defaults(gdb_arguments=list(words[cut + 1 :]))
        return parse(words[:cut], namespace)

    setattr(parser, "parse_known_args", parse_ours)


def _refuse_clashes(args: argparse.Namespace) -> None:
    if args.timeout and not args.record:
        raise UserError("--timeout limits a recording: add --record")
    if args.link and not args.wait:
        raise UserError("--link is for attaching from elsewhere: add --wait")
    if args.record and args.clock == "real":
        raise UserError("--record needs counted time: leave out --clock real")


@contextlib.contextmanager
def _linked(link: Path | None, work: Path) -> Iterator[None]:
    if link is None:
        yield
        return
    if link.is_symlink() and not link.exists():
        link.unlink()  # left by a run that was killed
    if os.path.lexists(link):
        raise UserError(f"--link {link}: it exists; is another vexin debug running?")
    link.symlink_to(work)
    try:
        yield
    finally:
        link.unlink(missing_ok=True)


def _console_input(args: argparse.Namespace) -> Input:
    """Standard input is gdb's if it is a script, and is shared if it is a terminal."""
    if args.input:
        return Input.from_file(args.input)
    return Input(0 if os.isatty(0) or args.wait else None)


def _with_clock(args: argparse.Namespace, board: Board) -> Board:
    """In counted time QEMU takes each stop for idleness, and skips to the next tick."""
    if is_counted(args, args.record):
        return board
    icount = None if args.clock == "real" else _COUNTED_WHILE_BUSY
    options = {**board.options, "counted": 0}
    return dataclasses.replace(board, icount=icount, options=options)


def _record(args: argparse.Namespace, board: Board, source: Input) -> Recorder:
    timeout = args.timeout or (None if os.isatty(0) else RECORD_TIMEOUT)
    recorder = Recorder(board, standard_listener(), source, timeout)
    recorder.run()
    return recorder


def main(args: argparse.Namespace) -> int:
    _refuse_clashes(args)
    toolchain.require(toolchain.GDB)
    source = _console_input(args)
    listener, opening = standard_listener(), _TO_MAIN

    with options.work_folder() as work, _linked(args.link, work):
        board = seeds.seeded(launch.prepare(args, work), args.seed)
        board = _with_clock(args, board)
        if args.record:
            recorder = _record(args, board, source)
            board, source = recorder.replay, Input(None)
            opening = f"replay.open_at_end({recorder.instructions})"
            # Going backward runs the program again and again, and it prints each time.
            listener = Listener(lambda _data: None, lambda _text: None)
        elif source.is_terminal and not args.wait:
            source, relay = debugger.relayed_keyboard(work)
            opening = f"{relay}; {opening}"

        script = debugger.write_scripts(board, opening)
        command = debugger.gdb_command(script, args.gdb_arguments)
        if args.wait:
            print(
                "vexin: the board is waiting for gdb. In another terminal, run\n"
                + shlex.join(command),
                file=sys.stderr,
                flush=True,
            )
            return DebugSession(board, listener, source).run()
        with debugger.foreground(command) as gdb:
            DebugSession(board, listener, source, gdb).run()
            status = gdb.wait()
        return status if status >= 0 else 128 - status
