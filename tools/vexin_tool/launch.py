"""From the command line to a board that is ready to boot."""

import argparse
from pathlib import Path

from . import options, program, toolchain
from .board import Board


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The options of every command that boots the user's program."""
    options.add_build_arguments(parser)
    options.add_memory_argument(parser)


def prepare(args: argparse.Namespace, work: Path) -> Board:
    """Build the program. The board runs in counted time unless the caller says not."""
    toolchain.require("qemu-system-arm")
    image = program.build_image(options.kernel_of(args), args.files, work)
    return Board(image, work, memory=args.mem)
