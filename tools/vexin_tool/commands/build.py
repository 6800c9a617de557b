"""Build a bootable image. Only files whose content has changed are compiled.

To boot it without vexin:

    qemu-system-arm -M versatilepb -nographic -nic none \\
        -audiodev none,id=mute -global pl041.audiodev=mute -kernel IMAGE
"""

import argparse
import json
import re
import shutil
import tempfile
from pathlib import Path

from ..build.kernel import Kernel
from ..build.layout import KERNEL_FOLDERS, sources_in
from ..host.errors import COMPLETED
from ..run import launch, options

# Editors parse with clang, which rejects some of gcc's code-generation flags.
_GCC_ONLY = re.compile(r"-f(?!freestanding)|-mapcs|-mpoke|--param|-Wstack-usage|-gno-")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_build_arguments(parser)
    launch.add_user_arguments(parser)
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
    parser.add_argument(
        "--compile-commands",
        type=Path,
        metavar="FILE",
        help="write a compile_commands.json for editors, and build nothing",
    )


def _compile_commands(kernel: Kernel, files: list[Path]) -> str:
    sources = sources_in(kernel.root, (*KERNEL_FOLDERS, "vm", "apps"))
    sources += kernel.changed_sources
    flags = {kernel.root / source: kernel.flags(source) for source in sources}
    for file in files:
        flags[file.absolute()] = kernel.compiler.program_flags(
            kernel.configuration.fast
        )
    entries = [
        {
            "directory": str(kernel.root),
            "file": str(path),
            "arguments": [
                kernel.compiler.gcc,
                *(word for word in words if not _GCC_ONLY.match(word)),
                *kernel.include_flags(),
                *("-c", str(path)),
            ],
        }
        for path, words in flags.items()
    ]
    return json.dumps(entries, indent=1) + "\n"


def main(args: argparse.Namespace) -> int:
    if args.compile_commands:
        described = _compile_commands(options.kernel_of(args), args.files)
        args.compile_commands.write_text(described)
        return COMPLETED
    args.output.parent.mkdir(parents=True, exist_ok=True)
    with options.work_folder() as work:
        image = launch.build(args, options.kernel_of(args, args.verbose), work)
        with tempfile.TemporaryDirectory(dir=args.output.parent) as beside:
            Path(shutil.copy(image, beside)).replace(args.output)  # never half written
    return COMPLETED
