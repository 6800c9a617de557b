"""Line coverage of mm/, proc/ and vm/ on the board. Arguments are passed on to pytest.

The kernel is not instrumented. The tests run with a stand-in for QEMU first on PATH,
which makes the real one log each block of code that it translates, and so runs. A line
counts once any of its instructions is in such a block. Only checked images are counted.
"""

import collections
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
MEASURED = re.compile(r"(?:\./)?((?:mm|proc|vm)/[\w/]+\.c):?$")

Place = tuple[str, int]  # a file and a line

STAND_IN = """#!/bin/sh
for word; do
    [ "$previous" = -kernel ] && image=$word
    previous=$word
done
if [ -w {folder} ] && grep -qs -e -mapcs-frame "$image"; then
    name=$(cksum <"$image" | tr ' ' -)
    [ -e {folder}/$name.elf ] || cp "$image" {folder}/$name.elf
    exec {qemu} -d in_asm -D {folder}/$name.$$.log "$@"
fi
exec {qemu} "$@"
"""


def line_table(image: Path) -> dict[Place, set[int]]:
    """Each (file, line) of the measured folders, with the addresses where it starts."""
    listing = subprocess.run(
        ["arm-none-eabi-objdump", "--dwarf=decodedline", "--wide", image],
        capture_output=True,
        text=True,
        errors="replace",
    ).stdout
    table, source = collections.defaultdict(set), ""
    for row in listing.splitlines():
        if row.endswith((":", "[++]")):
            heading = MEASURED.match(row.removeprefix("CU: ").removesuffix("[++]"))
            source = heading[1] if heading else ""
        elif source and (entry := re.match(r"\S+ +(\d+) +(0x\w+)", row)):
            table[source, int(entry[1])].add(int(entry[2], 16))
    return table


def gather(folder: Path) -> dict[Place, bool]:
    reached: dict[Place, bool] = collections.defaultdict(bool)
    for image in folder.glob("*.elf"):
        run = {
            int(address, 16)
            for log in folder.glob(f"{image.stem}.*.log")
            for address in re.findall(rb"(?m)^0x(\w{8}):", log.read_bytes())
        }
        for place, addresses in line_table(image).items():
            reached[place] |= not run.isdisjoint(addresses)
    return reached


def print_table(reached: dict[Place, bool]) -> None:
    totals: dict[str, list[bool]] = collections.defaultdict(list)
    for source in sorted({source for source, _ in reached}):
        lines = {line: hit for (name, line), hit in reached.items() if name == source}
        missed = " ".join(str(line) for line in sorted(lines) if not lines[line])
        totals[os.path.dirname(source)] += lines.values()
        print(f"{source:28} {sum(lines.values()):4}/{len(lines):<4} {missed}")
    for folder, hits in totals.items():
        share = 100 * sum(hits) / len(hits)
        print(f"{folder + '/':28} {sum(hits):4}/{len(hits):<4} {share:.1f}%")


def main() -> int:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        stand_in = folder / "qemu-system-arm"
        qemu = shutil.which(stand_in.name)
        stand_in.write_text(STAND_IN.format(folder=folder, qemu=qemu))
        stand_in.chmod(0o755)
        # The labs build kernels of their own, whose lines are numbered differently.
        arguments = sys.argv[1:] or ["-k", "not lab and not changes"]
        tests = subprocess.run(
            ["make", "test", "ARGS=" + shlex.join(arguments)],
            cwd=ROOT,
            env={**os.environ, "PATH": f"{folder}:{os.environ['PATH']}"},
        )
        print_table(gather(folder))
    return tests.returncode


if __name__ == "__main__":
    sys.exit(main())
