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
import re
import shlex
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from ..build import changes
from ..debug import choice, debugger, vscode
from ..debug.recording import Recorder
from ..host import paths, text
from ..host.errors import UserError
from ..run import launch, options, seeds
from ..run.board import Board
from ..run.keyboard import Input
from ..run.session import standard_listener
from .run import add_clock_argument, is_counted

RECORD_TIMEOUT = 10.0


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
    parser.add_argument(
        "--vscode",
        action="store_true",
        help=f"add an entry to {vscode.LAUNCH_FILE}, and wait for VS Code to start it",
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
    if args.vscode and (args.link or args.record):
        raise UserError("--vscode goes with neither --link nor --record")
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


def _legible_sources(files: Sequence[Path], work: Path) -> list[str]:
    """gdb cannot list UTF-16, or lines that end in CR alone, so it is shown copies."""
    arguments = []
    for number, file in enumerate(files):
        data = text.read_bytes(file)
        if text.wide_encoding(data) or re.search(rb"\r[^\n]", data):
            copy = work / f"source-{number}.c"
            copy.write_bytes(text.narrow(data))
            rule = shlex.join([str(file), str(copy)])
            arguments += ["-iex", f"set substitute-path {rule}"]
    return arguments


def _for_stepping(board: Board, counted: bool, real: bool) -> Board:
    """A recording gets none of this, because it must be the run that `run` makes."""
    board = dataclasses.replace(board, options={**board.options, "debugger": 1})
    if real:
        return dataclasses.replace(board, icount=None)
    return board if counted else debugger.with_live_clock(board)


def main(args: argparse.Namespace) -> int:
    _refuse_clashes(args)
    gdb = choice.gdb_with_python()
    if args.vscode:
        args.wait, args.link = True, vscode.LINK
        vscode.LINK.parent.mkdir(exist_ok=True)
    counted = is_counted(args, args.record)
    source = debugger.console_input(args.wait)
    if args.input:
        source = Input.from_file(args.input)

    with options.work_folder() as work, _linked(args.link, work):
        board = seeds.seeded(launch.prepare(args, work), args.seed)
        instructions = None
        if args.record:
            timeout = args.timeout or (None if Input(0).is_terminal else RECORD_TIMEOUT)
            recorder = Recorder(board, standard_listener(), source, timeout)
            recorder.run()
            board, instructions = recorder.replay, recorder.instructions
        else:
            board = _for_stepping(board, counted, args.clock == "real")
        changed = changes.gather(args.kernel, paths.ROOT, args.files).sources
        arguments = _legible_sources([*args.files, *changed], work) + args.gdb_arguments
        if args.vscode:
            vscode.write_launch_file(gdb)
            print(f'vexin: in VS Code, start "{vscode.NAME}" (F5).', file=sys.stderr)
        return debugger.debug(board, arguments, "main", source, args.wait, instructions)
