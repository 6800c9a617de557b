"""From the command line to a board that is ready to boot."""

import argparse
import shlex
from pathlib import Path

from ..build import left_out, own_headers, program, undefined, userland
from ..build.kernel import Kernel, Sanitize
from ..host import text, toolchain
from ..host.errors import UserError
from . import options
from .board import Board

_SMALLEST_CARD, _USUAL_CARD, _LARGEST_CARD = 256 << 10, 16 << 20, 1 << 30
_CARD_PER_USER_RAM = 8


def _card_size(word: str) -> int:
    size = text.parse_size(word)
    if size is None or (
        size != 0 and (size & (size - 1) or not _SMALLEST_CARD <= size <= _LARGEST_CARD)
    ):
        raise argparse.ArgumentTypeError(
            f"{word}: give a power of two from 256K to 1024M, or 0 for no card"
        )
    return size


def _words(line: str) -> list[str]:
    try:
        return shlex.split(line)
    except ValueError as error:
        raise argparse.ArgumentTypeError(f"{line}: {error}".lower()) from None


def add_user_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--user",
        action="store_true",
        help="FILE.c is a user-mode program, which includes <user.h>",
    )
    parser.add_argument(
        "--args",
        type=_words,
        default=[],
        metavar='"WORD ..."',
        help="with --user, the program's arguments",
    )
    parser.add_argument(
        "--carry",
        action="append",
        type=Path,
        default=[],
        metavar="FILE",
        help="one more user program, a C or an ELF file, for run, exec and kfork; "
        "may be given many times",
    )


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The options of every command that boots the user's program."""
    options.add_build_arguments(parser)
    options.add_memory_argument(parser)
    add_user_arguments(parser)
    parser.add_argument(
        "--strict", action="store_true", help="a warning ends the run, with status 1"
    )
    parser.add_argument(
        "--swap",
        type=_card_size,
        metavar="SIZE",
        help="size of the temporary SD card, or 0 for none (default: if the image "
        f"has user programs, {_CARD_PER_USER_RAM} times USER_RAM and at least 16M)",
    )


def build(args: argparse.Namespace, kernel: Kernel, work: Path) -> Path:
    """The image that the build arguments and the user arguments ask for."""
    if args.user and not args.files:
        raise UserError("--user needs a program; in the shell, use run NAME")
    if args.args and not args.user:
        raise UserError("--args is for a user program: add --user")
    carried = [[path] for path in args.carry]
    changes = kernel.configuration.changes
    with (
        undefined.explained(kernel),
        left_out.explained(),
        own_headers.explained(changes, kernel.root),
    ):
        if not args.user:
            return program.build_image(kernel, args.files, work, carried)
        return program.build_user_image(kernel, args.files, args.args, work, carried)


def _usual_card(kernel: Kernel) -> int:
    user_ram = kernel.constant("config/vm.h", "USER_RAM")
    wanted = _CARD_PER_USER_RAM * (text.parse_size(user_ram) or _USUAL_CARD)
    return min(max(1 << (wanted - 1).bit_length(), _USUAL_CARD), _LARGEST_CARD)


def prepare(
    args: argparse.Namespace, work: Path, sanitize: Sanitize = Sanitize.MISTAKES
) -> Board:
    """Build the program. The board runs in counted time unless the caller says not."""
    toolchain.require("qemu-system-arm")
    kernel = options.kernel_of(args, sanitize=sanitize)
    image = build(args, kernel, work)

    card = args.swap
    if card is None:
        card = _usual_card(kernel) if (work / userland.FOLDER).exists() else 0
    # User programs all have the same addresses, so gdb can know only one.
    chosen = [userland.name_of(args.files)] if args.user else []
    symbol_files = tuple(work / userland.FOLDER / f"{name}.elf" for name in chosen)
    strict = {"strict": int(args.strict)}
    return Board(
        image,
        work,
        memory=args.mem,
        options=strict,
        card=card,
        symbol_files=symbol_files,
    )
