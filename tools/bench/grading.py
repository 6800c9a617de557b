"""How long `vexin lab grade` takes, and how much memory, with the kernel already built.

Give a number to grade a class of that size. Its submissions are all different, and are
the create lab's solution and wrong solutions in turn, those that hang included.
"""

import itertools
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
sys.path.insert(0, str(ROOT / "tools"))

from vexin_tool.lab import check, definition, folders, handout, trees  # noqa: E402

CLASS = 300
PROCESS_H, FIELD = "include/process.h", b"pri16 prprio;"


def peak_megabytes(pid: int) -> float:
    """Of the grader itself: rusage would give that of its largest child."""
    file = Path(f"/proc/{pid}/status")
    status = file.read_text() if file.exists() else ""  # macOS has none
    return int((status.split("VmHWM:") + ["0"])[1].split()[0]) / 1024


def grade(name: str, *words: str | Path) -> tuple[float, float, float]:
    """Seconds, processor seconds with every child, and the grader's peak memory."""
    command = [sys.executable, str(ROOT / "tools/vexin"), "lab", "grade", name]
    command += map(str, words)
    began, before, peak = time.monotonic(), sum(os.times()[2:4]), 0.0
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        while process.poll() is None:
            peak = max(peak, peak_megabytes(process.pid))
            time.sleep(0.01)
    assert process.returncode == 0
    return time.monotonic() - began, sum(os.times()[2:4]) - before, peak


def write_class(folder: Path, size: int) -> list[Path]:
    trials = check.trials(definition.find("create"))
    for number, trial in zip(range(size), itertools.cycle(trials)):
        tail = b"/* %d */\n%b" % (number, trees.MARKER)
        files = {path: content + tail for path, content in trial.files.items()}
        (folder / f"{number:03}.zip").write_bytes(handout.zipped(files))
    return sorted(folder.glob("*.zip"))


def time_one(label: str, name: str, files: folders.Tree, folder: Path) -> None:
    folders.write(files, folder / label)
    marks = folder / "marks.json"
    runs = [grade(name, folder / label, "--json", marks) for _ in range(4)][1:]
    assert json.loads(marks.read_text())["score"] == 100, label
    seconds, busy = (statistics.median(run[i] for run in runs) for i in (0, 1))
    print(f"one submission, {label}: {seconds:.2f} s ({busy:.2f} s of CPU)")


def main(size: int = CLASS) -> None:
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        for lab in definition.every_lab():
            files = check.trials(lab)[0].files
            files[lab.required[0]] += trees.MARKER  # as a handout's files have it
            time_one(lab.name, lab.name, files, folder)
            if PROCESS_H in lab.files:
                header = files[PROCESS_H].replace(FIELD, b"int32 unused; " + FIELD)
                label = f"{lab.name} with a new field"
                time_one(label, lab.name, files | {PROCESS_H: header}, folder)

        submissions = write_class(folder, size)
        outputs = [f"--{kind}={folder / kind}" for kind in ("csv", "json", "feedback")]
        for count in (size // 10, size):
            seconds, busy, peak = grade("create", *submissions[:count], *outputs)
            print(f"class of {count}: {seconds:.0f} s ({busy:.0f} s of CPU)", end="")
            print(f", {peak:.0f} MB")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
