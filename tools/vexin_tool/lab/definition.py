"""A lab's folder: lab.ini, and the tests that its C files declare."""

import configparser
import fnmatch
import functools
import json
import os
import re
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from ..build import store
from ..host import paths, text
from ..host.errors import UserError
from . import editions

LABS = paths.ROOT / "labs"
HARNESS = LABS / "harness"
TEMPLATE = LABS / "template"
MANIFEST = "lab.ini"
VISIBLE_TESTS = "tests.c"
HIDDEN_TESTS = "hidden.c"

LAST_COLUMNS = ("id", "late", "submitted", "edition")  # of the CSV
INSTRUCTIONS_A_TICK = 125_000  # in a millisecond of board time

_FIRST_KEYS = (
    "version name title order files optional omit wrap settings fast instructions seed"
).split()
_KEYS = {
    "1": _FIRST_KEYS,
    "2": _FIRST_KEYS + "new given redirect user watch milliseconds edition1".split(),
}
_FILE = r"(\w[\w-]*/)+\w[\w.-]*\.([chS]|def)"
_PATTERN = r"(\w[\w-]*/)+[\w*][\w*-]*\.[chS]"
_DEFAULT_INSTRUCTIONS = "40M"
_STRING = r'"(?:[^"\\\n]|\\.)*"'
_TEXT = rf"((?:(?:{_STRING}|\w+\b)\s*)+)"  # strings, and macros that stand for strings
_TEST = re.compile(
    rf"TEST\s*\(\s*(\w+)\s*,\s*(\d+)\s*,\s*{_TEXT},\s*{_TEXT}\)", re.ASCII
)
_MACRO = re.compile(rf"(?m)^#define +(\w+)((?:[\s\\]*{_STRING})+)")
_COMMENT_OR_STRING = re.compile(rf"/\*.*?\*/|//[^\n]*|({_STRING})", re.DOTALL)


@dataclass(frozen=True)
class Test:
    name: str
    points: int
    title: str
    advice: str  # for when it crashes or hangs, and so cannot speak for itself
    hidden: bool


@dataclass(frozen=True)
class Lab:
    version: int
    name: str
    folder: Path
    title: str
    order: int
    required: tuple[str, ...]  # the files that a student hands in
    optional: tuple[str, ...]  # and those that a student may also change
    new: tuple[str, ...]  # patterns for the files that a student may add
    given: tuple[str, ...]  # in a handout, the files like that which came with it
    stubs: dict[str, str]  # version 1: what stands in a cut function, by file
    redirect: tuple[tuple[str, str], ...]  # the kernel's calls of one become the other
    edition1: str  # the released lab whose submissions this one also marks
    user_mode: bool
    watched: bool  # the rules of interrupts are checked in every test
    milliseconds: int  # of board time that one test may take, or 0
    omit: tuple[str, ...]
    wrap: tuple[str, ...]
    settings: tuple[str, ...]
    fast: bool
    instructions: int  # that one test may take
    seed: int
    tests: tuple[Test, ...]

    @property
    def files(self) -> tuple[str, ...]:
        return self.required + self.optional

    @property
    def editions(self) -> tuple[int, ...]:
        """The kernels that a submission may have been written against."""
        return (editions.CURRENT, editions.FIRST) if self.edition1 else (self.version,)

    def allows_new(self, path: str) -> bool:
        return any(
            fnmatch.fnmatchcase(path, pattern) and path.count("/") == pattern.count("/")
            for pattern in self.new
            if re.fullmatch(_FILE, path, re.ASCII)
        )

    @property
    def points(self) -> int:
        return sum(test.points for test in self.tests)

    def test_named(self, name: str) -> Test:
        for test in self.tests:
            if test.name == name:
                return test
        known = ", ".join(test.name for test in self.tests)
        raise UserError(f"the lab {self.name} has no test {name}; it has {known}")


def _joined(words: str, macros: dict[str, str]) -> str:
    words = re.sub(rf"{_STRING}|\w+", lambda m: macros.get(m[0], m[0]), words)
    joined = "".join(piece[1:-1] for piece in re.findall(_STRING, words))
    return re.sub(r"\\(.)", lambda m: " " if m[1] in "nt" else m[1], joined)


def _tests_in(path: Path) -> list[Test]:
    source = _COMMENT_OR_STRING.sub(
        lambda found: found[1] or "\n" * found[0].count("\n"),
        text.decode(text.read_bytes(path)),
    )
    headers = [text.decode(each.read_bytes()) for each in path.parent.glob("*.h")]
    macros = dict(_MACRO.findall("\n".join([*sorted(headers), source])))
    tests = []
    for start in re.finditer(r"(?m)^[ \t]*(?=TEST\s*\()", source):
        match = _TEST.match(source, start.end())
        title, advice = (_joined(match[n], macros) if match else "" for n in (3, 4))
        if not (match and title and advice):
            line = source.count("\n", 0, start.end()) + 1
            raise UserError(
                f'{path}:{line}: write TEST(name, points, "title", "advice"), '
                "with a whole number of points"
            )
        hidden = path.name == HIDDEN_TESTS
        tests.append(Test(match[1], int(match[2]), title, advice, hidden))
    return tests


def _tests(folder: Path) -> tuple[Test, ...]:
    tests = _tests_in(folder / VISIBLE_TESTS)
    if not tests:
        raise UserError(f"{folder / VISIBLE_TESTS} has no TEST")
    if (folder / HIDDEN_TESTS).exists():
        tests += _tests_in(folder / HIDDEN_TESTS)
    taken = {"submission", "score", "max_score", "status"}  # the CSV's first columns
    for test in tests:
        if test.name in taken:
            raise UserError(f"{folder}: the test name {test.name} is already in use")
        taken.add(test.name)
    return tuple(tests)


def _default_seed(folder: Path) -> int:
    """The same at every grading, but unknown to anyone without the hidden tests."""
    sources = [folder / VISIBLE_TESTS, folder / HIDDEN_TESTS]
    content = [text.narrow(path.read_bytes()) for path in sources if path.exists()]
    return int(store.digest(*content), 16) % 1_000_000_000


def _refuse_cuts(manifest: Path, has_stubs: bool) -> None:
    """Version 1 found its places in the kernel by their text."""
    edits = [manifest.with_name(f"{name}.edit") for name in ("skeleton", "solution")]
    if old := ["[stubs]"] * has_stubs + [path.name for path in edits if path.exists()]:
        raise UserError(
            f"{manifest}: {old[0]} is for labs of version 1; put whole files in "
            "skeleton/ and solution/"
        )


def _sections(path: Path) -> tuple[dict[str, str], dict[str, str]]:
    parser = configparser.ConfigParser(
        interpolation=None, delimiters=("=",), inline_comment_prefixes=("# ", "; ")
    )
    setattr(parser, "optionxform", str)  # paths are keys, and keep their case
    try:
        parser.read_string(text.decode(text.read_bytes(path)), str(path))
    except configparser.Error as error:
        raise UserError(" ".join(str(error).split())) from None
    if not parser.has_section("lab") or set(parser.sections()) - {"lab", "stubs"}:
        raise UserError(f"{path}: it must have the section [lab], and no other")
    keys = {
        key.lower(): re.sub(r"""^(["'])(.*)\1$""", r"\2", value)
        for key, value in parser["lab"].items()
    }
    known = _KEYS.get(keys.get("version", ""))
    if known is None:
        raise UserError(f"{path}: this vexin reads labs of `version = 1` and 2 only")
    if unknown := sorted(keys.keys() - set(known)):
        raise UserError(f"{path}: no such key: {unknown[0]}; try {', '.join(known)}")
    if keys["version"] != "1":
        _refuse_cuts(path, parser.has_section("stubs"))
    return keys, dict(parser["stubs"]) if parser.has_section("stubs") else {}


def check_name(name: str) -> str:
    if not re.fullmatch(r"[A-Za-z0-9][\w-]*", name, re.ASCII):
        raise UserError(f"{json.dumps(name)}: name a lab with letters, digits, - and _")
    if name in (HARNESS.name, TEMPLATE.name):
        raise UserError(f"a lab cannot be named {name}")
    return name


def load(folder: Path) -> Lab:
    path = folder / MANIFEST
    keys, stubs = _sections(path)

    def words(key: str) -> tuple[str, ...]:
        return tuple(dict.fromkeys(keys.get(key, "").replace(",", " ").split()))

    def number(key: str, default: str) -> int:
        value = text.parse_size(keys.get(key, default))
        if value is None or value >> 32:
            raise UserError(f"{path}: {key} must be a whole number below 2^32")
        return value

    if not words("files"):
        raise UserError(f"{path}: say in `files` what the student hands in")
    for name in words("files") + words("optional"):
        if not re.fullmatch(_FILE, name, re.ASCII):
            raise UserError(f"{path}: {name} is no path of a source, like proc/kill.c")
    names = [PurePosixPath(n).name.lower() for n in words("files") + words("optional")]
    if len(set(names)) < len(names):
        raise UserError(f"{path}: two files have one name, so a flat folder is unclear")
    for key in ("fast", "user", "watch"):
        if keys.get(key, "no") not in ("yes", "no"):
            raise UserError(f"{path}: {key} must be yes or no")
    for pattern in words("new"):
        if not re.fullmatch(_PATTERN, pattern, re.ASCII):
            raise UserError(
                f"{path}: {pattern} is no pattern of sources, like proc/*.c"
            )
    for pair in words("redirect"):
        if not re.fullmatch(r"\w+:\w+", pair, re.ASCII):
            raise UserError(f"{path}: write each redirect as CALL:OTHER, not {pair}")
    milliseconds = number("milliseconds", "0")
    usual = str(milliseconds * INSTRUCTIONS_A_TICK or _DEFAULT_INSTRUCTIONS)

    folder = Path(os.path.abspath(folder))
    tests = _tests(folder)
    for name in {*LAST_COLUMNS} & {t.name for t in tests if keys["version"] != "1"}:
        raise UserError(f"{folder}: the test name {name} is already in use")
    return Lab(
        version=int(keys["version"]),
        name=check_name(keys.get("name", folder.name)),
        folder=folder,
        title=" ".join(keys.get("title", folder.name).split()),
        order=number("order", "1000"),
        required=words("files"),
        optional=words("optional"),
        new=words("new"),
        given=words("given"),
        stubs=stubs,
        redirect=tuple((w.split(":")[0], w.split(":")[1]) for w in words("redirect")),
        edition1=keys.get("edition1", ""),
        user_mode=keys.get("user") == "yes",
        watched=keys["version"] != "1"
        and keys.get("fast") != "yes"
        and keys.get("watch") != "no",
        milliseconds=milliseconds,
        omit=words("omit"),
        wrap=words("wrap"),
        settings=words("settings"),
        fast=keys.get("fast") == "yes",
        instructions=number("instructions", "0") or text.parse_size(usual) or 0,
        seed=number("seed", str(_default_seed(folder))),
        tests=tests,
    )


@functools.cache
def _released(name: str) -> Lab:
    folder = editions.root() / "labs" / name
    if not (folder / MANIFEST).is_file():
        raise UserError(f"edition 1 has no lab {name}")
    return load(folder)


def in_edition(lab: Lab, edition: int) -> Lab:
    """The lab whose handout a submission of that edition began from."""
    if edition not in lab.editions:
        raise UserError(f"the lab {lab.name} is for edition {lab.version} alone")
    return lab if edition == lab.version else _released(lab.edition1)


def _search_path() -> list[Path]:
    chosen = os.environ.get("VEXIN_LABS", "").split(os.pathsep)
    return [LABS, *map(Path, filter(None, chosen))]


def every_lab() -> list[Lab]:
    """Ours, and those in the folders that VEXIN_LABS names."""
    found = [
        load(manifest.parent)
        for folder in _search_path()
        for manifest in folder.glob(f"*/{MANIFEST}")
        if manifest.parent != TEMPLATE
    ]
    return sorted(found, key=lambda lab: (lab.order, lab.name))


def find(name: str) -> Lab:
    """A lab by its name, or by the path of its folder."""
    places = [] if "/" in name or name in (".", "..") else _search_path()
    for folder in [*(place / name for place in places), Path(name)]:
        if (folder / MANIFEST).is_file():
            return load(folder)
    known = ", ".join(lab.name for lab in every_lab())
    raise UserError(
        f"there is no lab {name}; choose from {known}, or give the path of a folder "
        f"that holds a {MANIFEST}"
    )
