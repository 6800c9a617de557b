"""`vexin lab check --mutants`: small changes to the solution, for the tests to see.

A change that cannot matter is listed in the lab's equivalent.txt, by the line that the
command prints for it, with the reason indented below.
"""

import collections
import random
import re
from collections.abc import Iterator
from dataclasses import dataclass

from ..host import parallel, text
from ..host.errors import UserError
from . import trees
from .definition import Lab
from .folders import Tree, is_source
from .grader import Grader
from .marks import Status
from .submission import Taken

EQUIVALENT = "equivalent.txt"

_NOT_CODE = re.compile(
    r"""/\*.*?\*/|//[^\n]*|"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*'|^[ \t]*#[^\n]*""",
    re.DOTALL | re.MULTILINE,
)
_COMPARISON = re.compile(r"(?<![-<>=!])(?:[<>]=?|[=!]=)(?![<>=])")
_TURNED = {"<": ">=", "<=": ">", ">": "<=", ">=": "<", "==": "!=", "!=": "=="}
_MOVED = {"<": "<=", "<=": "<", ">": ">=", ">=": ">"}
_STATEMENT = re.compile(
    r"(?m)^[ \t]+(?!(?:if|else|for|while|do|switch|case)\b)(?=[\w*(+-])"
    r"([^;{}]|\{[^;{}]*\})*;"
)
_DECLARATION = re.compile(r"(?!return\b|goto\b)\w+[\s*]+\w")
_INSTRUCTION = re.compile(r"(?m)^(?:\w+:)?[ \t]+([a-z]\w*\b(?!:)[^@\n]*)")
_DISABLE, _RESTORE = re.compile(r"\bdisable\(\)"), re.compile(r"restore\(")


@dataclass(frozen=True)
class Mutant:
    name: str  # the file, and the change
    line: int
    path: str
    content: bytes


def _statements(code: str) -> list[tuple[int, int]]:
    """Where each simple statement or declaration in a function begins and ends."""
    spans: list[tuple[int, int]] = []
    for line in re.finditer(r"(?m)^", code):
        before = code[: line.start()].rstrip()
        opens = before[-1:] in ";{}):" or before.endswith(("else", "do"))
        found = _STATEMENT.match(code, line.start())
        if found and opens and before.count("(") == before.count(")"):
            if code.rfind("\n{", 0, line.start()) > code.rfind("\n}", 0, line.start()):
                spans.append((found.end() - len(found[0].lstrip()), found.end()))
    return spans


def _changes(source: str) -> Iterator[tuple[int, str, str]]:
    """Where each change is, what it does, and the text that results."""
    code = _NOT_CODE.sub(lambda found: re.sub(".", " ", found[0]), source)

    def quoted(start: int, end: int) -> str:
        return f"`{' '.join(code[start:end].split())}`"

    for found in _COMPARISON.finditer(code):
        start, end = found.span()
        first, last = code.rfind("\n", 0, start) + 1, code.find("\n", end)
        for new in filter(None, (_TURNED[found[0]], _MOVED.get(found[0]))):
            words = f"{code[first:start]}[{found[0]} to {new}]{code[end:last]}".split()
            name = f"turn `{' '.join(words)}`"
            yield start, name, source[:start] + new + source[end:]

    spans = _statements(code)
    for start, end in spans:
        if not _DECLARATION.match(code, start):
            without = f"{source[:start]};{source[end:]}"
            yield start, f"drop {quoted(start, end)}", without
    for (start, end), (after, after_end) in zip(spans, spans[1:]):
        opens, closes = _DISABLE.search(code, start, end), _RESTORE.match(code, after)
        is_alone = code[:start].rstrip()[-1] in ";{}"
        if (opens or closes) and is_alone and not code[end:after].strip():
            moved = quoted(after, after_end) if opens else quoted(start, end)
            parts = source[after:after_end], source[end:after], source[start:end]
            changed = source[:start] + "".join(parts) + source[after_end:]
            yield start, f"move {moved} out of the critical section", changed


def _assembly_changes(source: str) -> Iterator[tuple[int, str, str]]:
    code = _NOT_CODE.sub(lambda found: re.sub(".", " ", found[0]), source)
    for found in _INSTRUCTION.finditer(code):
        start = found.start(1)
        name = f"drop `{' '.join(found[1].split())}`"
        yield start, name, source[:start] + source[start + len(found[1].rstrip()) :]


def of_solution(lab: Lab) -> list[Mutant]:
    solution, found = trees.solution(lab), []
    seen: collections.Counter[str] = collections.Counter()
    for path in filter(is_source, lab.required):
        source = text.decode(solution[path])
        changes = _changes if path.endswith(".c") else _assembly_changes
        for at, what, changed in sorted(changes(source)):
            name = f"{path}: {what}"
            seen[name] += 1
            name += f" ({seen[name]})" if seen[name] > 1 else ""
            line = source.count("\n", 0, at) + 1
            found.append(Mutant(name, line, path, changed.encode()))
    return found


def equivalent(lab: Lab) -> set[str]:
    """The mutants that the lab's author has excused. Several may share a reason."""
    path = lab.folder / EQUIVALENT
    lines = text.decode(text.read_bytes(path)).split("\n") if path.exists() else []
    lines = [line.rstrip() for line in lines if line.strip() and line[0] != "#"]
    if lines and not lines[-1][0].isspace():
        raise UserError(f"{path}: indent a reason below {lines[-1]}")
    listed = {line for line in lines if not line[0].isspace()}
    if stale := sorted(listed - {mutant.name for mutant in of_solution(lab)}):
        raise UserError(f"{path}: the solution has no such mutant: {stale[0]}")
    return listed


def sample(lab: Lab, count: int, seed: int) -> list[Mutant]:
    """So many of them, or all for 0."""
    every = of_solution(lab)
    chosen = (
        random.Random(seed).sample(every, min(count, len(every))) if count else every
    )
    return [mutant for mutant in every if mutant in chosen]


def run(
    grader: Grader, chosen: list[Mutant], jobs: int
) -> Iterator[tuple[Mutant, bool | None]]:
    """Whether each keeps full marks; None for one that does not compile.

    So too for one that lacks a return: its result is whatever the compiler leaves in a
    register, and so it would be caught with one compiler and not with the next.
    """
    lab, start = grader.lab, grader.start
    files: Tree = {p: c for p, c in trees.solution(lab).items() if c != start.get(p)}

    def attempt(mutant: Mutant) -> tuple[Mutant, bool | None]:
        taken = Taken(files | {mutant.path: mutant.content}, [], [])
        result = grader.grade(mutant.name, taken, hasty=True)
        if result.status == Status.NOT_GRADED:
            raise UserError(f"{lab.name}: {result.message}")
        is_valid = result.was_run and "[-Wreturn-type]" not in result.message
        return mutant, result.is_full if is_valid else None

    with parallel.pool(jobs, grader.sandbox.cancelled.set) as pool:
        yield from pool.map(attempt, chosen)
