"""`vexin run --trace`: from the kernel's events to a file that shows them."""

import argparse
import contextlib
import dataclasses
import os
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from ..host import paths
from ..host.errors import UserError
from ..run.board import Board
from ..run.symbols import Symbols
from . import chrome, events, model, page, steps

_EVENTS = "trace.bin"  # in the work folder
_PAGES = (".html", ".htm")


def check(args: argparse.Namespace) -> None:
    """Refuse before the run, and not after it."""
    output: Path = args.trace
    if args.fast:
        raise UserError("--trace needs the checked build: leave out --fast")
    if output.suffix.lower() not in (".json", *_PAGES):
        raise UserError(f"--trace {output}: end the name in .html or .json")
    if output.is_dir():
        raise UserError(f"--trace {output}: this is a folder")
    if not output.parent.is_dir():
        raise UserError(f"--trace {output}: there is no folder {output.parent}")
    if not os.access(output.parent, os.W_OK):
        raise UserError(f"--trace {output}: cannot write in {output.parent}")


def _is_page(args: argparse.Namespace) -> bool:
    return args.trace.suffix.lower() in _PAGES


def _write(data: bytes, board: Board, args: argparse.Namespace) -> None:
    title = " ".join(file.name for file in args.files) or "the shell"
    title += "" if args.seed is None else f", seed {args.seed}"
    decoded = list(events.decode(data))
    run = model.build(title, decoded, args.trace_limit)
    with tempfile.TemporaryDirectory(dir=args.trace.parent) as beside:
        draft = Path(beside) / "trace"
        with draft.open("w", encoding="ascii") as file:
            if _is_page(args):
                annotate = Symbols(board, paths.ROOT).annotate
                page.write(run, steps.build(decoded, annotate, paths.ROOT), file)
            else:
                chrome.write(run, file)
        draft.replace(args.trace)  # never half written
    if run.warning:
        print(f"vexin: {args.trace}: {run.warning}", file=sys.stderr)


@contextlib.contextmanager
def traced(board: Board, args: argparse.Namespace) -> Iterator[Board]:
    """The board to run. However its run ends, the trace is then written."""
    raw = board.work / _EVENTS
    tables = {"tables": 1} if _is_page(args) else {}
    try:
        yield dataclasses.replace(
            board,
            options={**board.options, **tables, "trace": args.trace_limit},
            qemu_arguments=(*board.qemu_arguments, "-serial", f"file:{_EVENTS}"),
        )
    finally:
        if raw.exists():
            _write(raw.read_bytes(), board, args)
