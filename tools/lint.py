"""`make lint`: every static check. With --fix, clang-format rewrites the C files."""

import os
import re
import subprocess
import sys
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import TypeVar

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT / "tools"))

from vexin_tool.build import kernel, layout  # noqa: E402
from vexin_tool.host import parallel, toolchain  # noqa: E402

LEVELS: tuple[str | tuple[str, ...], ...]
LEVELS = ("lib/", "arch/", "mm/", "proc/", ("dev/", "kernel/", "config/"), "vm/")
LEVELS += ("apps/", "checks/")  # the checks may call anything
BOARD_SOURCES = layout.sources_in(ROOT, (*layout.KERNEL_FOLDERS, "vm", "apps"))

Job = TypeVar("Job")
Source = tuple[str, list[str]]  # a file, and its further flags


def files(*patterns: str) -> list[str]:
    found = (path.relative_to(ROOT) for each in patterns for path in ROOT.rglob(each))
    return sorted(str(path) for path in found if path.parts[0] not in ("build", ".git"))


def complaints(*command: str | Path) -> str:
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    return (done.stdout + done.stderr or "failed\n") if done.returncode else ""


def python_module(name: str, *arguments: str) -> str:
    return complaints(ROOT / "tools/setup.sh", "--run", name, *arguments)


def in_parallel(function: Callable[[Job], str], items: Iterable[Job]) -> str:
    return "".join(parallel.each(function, items))


def clang_format() -> str:
    mode = ["-i"] if "--fix" in sys.argv else ["--dry-run", "-Werror"]
    return complaints("clang-format", *mode, *files("*.c", "*.h"))


def other_c_files() -> Iterator[Source]:
    """C outside the kernel, with the flags in the nearest `.lint-flags` above it.

    Flags that open with `host` are for C that is compiled for the host. `skip` is
    for C that is wrong or old-fashioned on purpose.
    """
    for source in sorted(set(files("*.c")) - set(BOARD_SOURCES)):
        lists = (ROOT / folder / ".lint-flags" for folder in Path(source).parents)
        found = next(filter(Path.exists, lists), None)
        words = re.sub("#.*", "", found.read_text()).split() if found else []
        if words != ["skip"]:
            yield source, words


def board_files() -> list[Source]:
    ours: list[Source] = [(source, []) for source in BOARD_SOURCES]
    return [*ours, *other_c_files()]


def warnings() -> str:
    """gcc with -Wall -Wextra -Werror, in both builds, optimiser and all."""

    def check(job: tuple[kernel.Kernel, str, list[str]]) -> str:
        build, source, extra = job
        if extra[:1] == ["host"]:
            return ""  # the tests compile these with -Werror
        flags = [*extra, *build.flags(source), *build.include_flags(Path()), "-Werror"]
        return complaints(build.compiler.gcc, *flags, "-S", source, "-o", os.devnull)

    builds = [kernel.Kernel(kernel.Configuration(fast)) for fast in (False, True)]
    jobs = [
        (build, source, extra)
        for build in builds
        for source, extra in board_files()
        if not (build.configuration.fast and source.startswith(layout.CHECKED_ONLY))
    ]
    return in_parallel(check, jobs)


def clang_tidy() -> str:
    build = kernel.Kernel(kernel.Configuration())
    board = ["--target=arm-none-eabi", "-mcpu=arm926ej-s", "-ffreestanding"]
    board += ["-Wno-unknown-attributes"]
    board += ["-nostdlibinc", "-DVEXIN_CHECKED=1", *build.include_flags(Path())]

    def check(job: Source) -> str:
        source, extra = job
        flags = extra[1:] if extra[:1] == ["host"] else extra + board
        return complaints("clang-tidy", "--quiet", source, "--", "-std=gnu17", *flags)

    return in_parallel(check, [job for job in board_files() if job[0].endswith(".c")])


def flake8() -> str:
    return python_module("flake8", "tools/vexin", *files("*.py"))


def mypy() -> str:
    sources = [name for name in files("*.py") if name.startswith("tools/")]
    return python_module("mypy", "--strict", "--cache-dir=build/mypy", *sources)


def typescript() -> str:
    """Its compiler also checks the names and types of plain JavaScript."""
    flags = "--allowJs --checkJs --noEmit --noUnusedLocals --skipLibCheck".split()
    return complaints("tsc", *flags, "--target", "es2022", *files("*.js"))


def shellcheck() -> str:
    scripts = [*files("*.sh"), ".ci/run", "labs/harness/run_autograder"]
    return complaints("shellcheck", "--severity=warning", *scripts)


def level_of(source: str) -> int:
    return next(i for i, prefix in enumerate(LEVELS) if source.startswith(prefix))


def levels() -> str:
    """Every upward reference must be in the table of docs/architecture.md."""
    page = (ROOT / "docs/architecture.md").read_text()
    table = page.partition("### Upward calls")[2].partition("\n#")[0]
    rows = re.findall(r"(?m)^\| `([^`]+)` \|([^|]+)\|", table)
    allowed = {
        (by, name) for by, names in rows for name in re.findall(r"`(\w+)`", names)
    }

    build = kernel.Kernel(kernel.Configuration())
    source_of = dict(zip(map(str, build.objects(BOARD_SOURCES)), BOARD_SOURCES))
    nm = [*toolchain.binutil("nm"), "-AgP", *source_of]
    defined, needed = {}, []
    for built, name, kind in re.findall(
        r"(?m)^(.*): (\S+) (\w)", toolchain.call(nm, "nm failed")
    ):
        if kind == "U":
            needed.append((source_of[built], name))
        elif not source_of[built].startswith(layout.WRAPPERS):
            defined[name] = source_of[built]

    problems, used = [], set()
    for source, name in needed:
        if name in defined and level_of(defined[name]) > level_of(source):
            rules = {r for r in allowed if r[1] == name and source.startswith(r[0])}
            used |= rules
            if not rules:
                problems.append(f"{source} calls upward to {name} in {defined[name]}\n")
    problems += [f"{by} no longer calls {name}\n" for by, name in allowed - used]
    for source in files("*.c", "*.h", "*.S"):
        if not source.startswith(("arch/", "tests/", "labs/", "tools/bench/")):
            text = (ROOT / source).read_text()
            if source.endswith(".S") or re.search(r"\b(__)?asm(__)?\b *(vol|\()", text):
                problems.append(f"{source} has assembly, which belongs in arch/\n")
    return "".join(problems)


def main() -> int:
    checks = [clang_format, warnings, clang_tidy, levels, flake8, mypy]
    checks += [typescript, shellcheck]
    chosen = [word for word in sys.argv[1:] if word != "--fix"]
    failed = 0
    for check in checks:
        if not chosen or check.__name__ in chosen:
            said = check()
            print(
                f"{said}lint: {check.__name__}: {'FAILED' if said else 'ok'}",
                flush=True,
            )
            failed += bool(said)
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
