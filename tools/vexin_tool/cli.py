"""The command line: picks a subcommand, and turns errors into messages."""

import argparse
import importlib
import os
import signal
import sys
from collections.abc import Collection
from types import FrameType

from .host import paths
from .host.errors import INTERRUPTED, USAGE, BuildError, UserError

# Each is a module of `commands`, imported only when it is the one asked for.
COMMANDS = {
    "run": "build a program with the kernel, and boot it",
    "debug": "run a program under gdb",
    "race": "look for a race by trying many seeds",
    "heap": "replay and compare allocation schemes on the board",
    "lab": "hand out and grade labs",
    "build": "build a bootable image without running it",
    "doctor": "try each tool, and say how to fix what does not work",
}


def parser_for(commands: Collection[str]) -> argparse.ArgumentParser:
    """The parser, with the arguments of only these commands filled in."""
    parser = argparse.ArgumentParser(
        prog="vexin",
        description="Vexin, a Xinu-style teaching kernel for QEMU's versatilepb board.",
        epilog="`vexin COMMAND --help` explains a command.",
    )
    parser.add_argument(
        "--version", action="version", version=f"vexin {paths.version()}"
    )
    subparsers = parser.add_subparsers(metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        subparser = subparsers.add_parser(
            name, help=summary, formatter_class=argparse.RawDescriptionHelpFormatter
        )
        if name in commands:
            module = importlib.import_module(f"{__package__}.commands.{name}")
            subparser.description = module.__doc__
            module.add_arguments(subparser)
            subparser.set_defaults(main=module.main)
    return parser


def _leave(number: int, _frame: FrameType | None) -> None:
    """Unwind, so that QEMU is ended and the terminal is put back."""
    raise SystemExit(128 + number)


def main() -> int:
    for number in (signal.SIGTERM, signal.SIGHUP, signal.SIGQUIT):
        signal.signal(number, _leave)
    words = sys.argv[1:]
    try:
        parser = parser_for(words[:1])
        if not words:
            parser.print_help(sys.stderr)
            return USAGE
        args = parser.parse_args(words)
        return int(args.main(args))
    except UserError as error:
        if isinstance(error, BuildError):
            sys.stderr.write(error.output)
        print(f"vexin: {error}", file=sys.stderr)
        return USAGE
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 128 + signal.SIGPIPE
    except OSError as error:
        where = f"{error.filename}: " if error.filename else ""
        print(f"vexin: {where}{error.strerror or error}", file=sys.stderr)
        return USAGE
