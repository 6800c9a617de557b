"""Build a bootable image. Only files whose content has changed are compiled.

Boot it with: qemu-system-arm -M versatilepb -nographic -kernel IMAGE
"""

import argparse
import shutil
import tempfile
from pathlib import Path

from .. import options, program
from ..errors import COMPLETED


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_build_arguments(parser)
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        default=Path("xinu.elf"),
        metavar="IMAGE",
        help="default: xinu.elf",
    )
    parser.add_argument(
        "-v", "--verbose", action="store_true", help="name each file that is compiled"
    )


def main(args: argparse.Namespace) -> int:
    args.output.parent.mkdir(parents=True, exist_ok=True)
    with options.work_folder() as work:
        image = program.build_image(
            options.kernel_of(args, args.verbose), args.files, work
        )
        with tempfile.TemporaryDirectory(dir=args.output.parent) as beside:
            Path(shutil.copy(image, beside)).replace(args.output)  # never half written
    return COMPLETED
