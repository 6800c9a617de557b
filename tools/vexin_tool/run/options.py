"""Command-line options that several commands share."""

import argparse
import contextlib
import math
import re
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

from ..build import changes, layout
from ..build.kernel import Configuration, Kernel, Sanitize
from ..host import paths, text

MEBIBYTE = 1 << 20


def memory_size(word: str) -> int:
    size = text.parse_size(word)
    if size is None or size % MEBIBYTE or not 16 <= size // MEBIBYTE <= 256:
        raise argparse.ArgumentTypeError(
            f"{word}: give whole megabytes from 16M to 256M"
        )
    return size


def seconds(word: str) -> float:
    with contextlib.suppress(ValueError):
        if 0 < float(word) < math.inf:
            return float(word)
    raise argparse.ArgumentTypeError(f"{word}: give a number of seconds above 0")


def whole_number(lowest: int, highest: int) -> Callable[[str], int]:
    def parse(word: str) -> int:
        if word.isascii() and word.isdigit() and lowest <= int(word) <= highest:
            return int(word)
        raise argparse.ArgumentTypeError(
            f"{word}: give a whole number from {lowest} to {highest}"
        )

    return parse


def count(word: str) -> int:
    if re.fullmatch(r"[0-9]{1,9}", word) and int(word) > 0:
        return int(word)
    raise argparse.ArgumentTypeError(f"{word}: give a whole number above 0")


def add_build_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files",
        nargs="*",
        type=Path,
        metavar="FILE.c",
        help="the program, in place of the default main (the shell)",
    )
    parser.add_argument(
        "--fast",
        action="store_true",
        help="the fast build: -O2, and no guards or checks",
    )
    parser.add_argument(
        "--no-sanitize",
        action="store_true",
        help="add no probes to your files: it runs faster, and names fewer mistakes",
    )
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="override a constant in config/; may be given many times",
    )
    parser.add_argument(
        "--kernel",
        action="append",
        type=Path,
        default=[],
        metavar="PATH",
        help="a file or a folder of kernel code, whose functions, variables and "
        "headers replace the kernel's; may be given many times",
    )


def add_memory_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--mem",
        type=memory_size,
        default=128 * MEBIBYTE,
        metavar="SIZE",
        help="board memory, 16M to 256M (default 128M)",
    )


def kernel_of(
    args: argparse.Namespace,
    verbose: bool = False,
    sanitize: Sanitize = Sanitize.MISTAKES,
) -> Kernel:
    programs = [*args.files, *args.carry]
    changed = changes.gather(args.kernel, paths.ROOT, programs)
    used = [*programs, *changed.sources]
    sys.stderr.writelines(layout.unbuilt_warnings(paths.ROOT, used))
    if args.fast or args.no_sanitize or not used:
        sanitize = Sanitize.NOTHING
    wanted = Configuration(
        args.fast, tuple(args.set), changes=changed, sanitize=sanitize
    )
    return Kernel(wanted, verbose)


@contextlib.contextmanager
def work_folder() -> Iterator[Path]:
    """A folder that only this run uses, and that is gone afterwards."""
    with tempfile.TemporaryDirectory(prefix="vexin-") as folder:
        yield Path(folder)
