"""Choosing a lab's files among whatever a student hands in."""

import fnmatch
import posixpath
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ..build import layout
from ..host import text
from . import archives, definition, trees
from .archives import ARCHIVE, IGNORED, Entry, refuse
from .definition import MANIFEST, Lab
from .detection import SIGNS
from .folders import Tree
from .marks import Rejected, Status

MOST_ENTRIES = 100_000
LARGEST_SOURCE = 1 << 20
MOST_CANDIDATES = 50  # for one file
MOST_ARCHIVES = 10
_NAMES_TOLD = 8

_SOURCE = re.compile(r"(.+?)((?:\.[chs])+)(\.txt)?", re.IGNORECASE)
_FUNCTION = re.compile(rb"(?m)^\w[\w \t*]*?\b(\w+)\s*\([^;{}]*\)\s*\{")
_SPARE_COPY = re.compile(
    r"(?i)(^|[^a-z])(old|back.?ups?|bak|copy|drafts?|orig|saved?|prev|te?mp"
    r"|tests?|build|skeleton|starter|handout|v\d)"
)


@dataclass(frozen=True)
class Taken:
    files: Tree
    missing: list[str]  # required, but not there
    notes: list[str]  # a choice that was made, which a person may want to check
    signs: tuple[str, ...] = ()  # of an edition, among the files that were not taken


@dataclass(frozen=True)
class _Candidate:
    path: str
    content: bytes | None  # None for a link
    archive: str = ""  # that it was in, if that lay among other files

    @property
    def name(self) -> str:
        return posixpath.basename(self.path).lower()

    @property
    def shown(self) -> str:
        return f"{self.path} in {self.archive}" if self.archive else self.path


@dataclass
class _Found:
    sources: list[_Candidate] = field(default_factory=list)  # not the kernel's others
    archives: list[Entry] = field(default_factory=list)
    signs: set[str] = field(default_factory=set)
    names: list[str] = field(default_factory=list)  # the first few, of any kind


def _is_at(path: str, place: str) -> bool:
    return f"/{path.lower()}".endswith(f"/{place.lower()}")


def _words(content: bytes | None) -> list[bytes]:
    return text.narrow(content or b"").replace(trees.MARKER.strip(), b"").split()


def _functions(content: bytes | None) -> set[bytes]:
    return set(_FUNCTION.findall(text.narrow(content or b"")))


def _ambiguous(path: str, candidates: Sequence[_Candidate]) -> Rejected:
    names = sorted(each.shown for each in candidates)
    return Rejected(
        Status.AMBIGUOUS,
        f"There is more than one candidate for {path}: "
        f"{' and '.join(names[:_NAMES_TOLD])}. They differ, so hand in only one.",
    )


def _source(candidate: _Candidate) -> bytes:
    if candidate.content is None:
        raise refuse(
            f"{candidate.shown} is a link or a device. Hand in the file itself."
        )
    if len(candidate.content) > LARGEST_SOURCE:
        raise refuse(f"{candidate.shown} is too large for a source file: over 1 MB.")
    source = text.narrow(candidate.content)
    if b"\0" in source:
        raise refuse(f"{candidate.shown} is not a source file: it holds binary data.")
    return source


def _is_build_output(candidate: _Candidate) -> bool:
    return "/build/" in f"/{candidate.path}"


def _best(path: str, candidates: Sequence[_Candidate]) -> list[_Candidate]:
    """Those with the best claim to be the lab's file.

    A loose file beats one in an archive beside it, and its own path beats any other.
    """
    candidates = [each for each in candidates if not each.archive] or candidates
    in_place = [each for each in candidates if _is_at(each.path, path)]
    wrappers = [each.path[: -len(path)] for each in in_place]
    outermost = [
        each
        for each, wrapper in zip(in_place, wrappers)
        if not any(wrapper.startswith(other) for other in set(wrappers) - {wrapper})
    ]
    if outermost:
        exact = [each for each in outermost if each.path.endswith(path)]
        one_place = len({each.path.lower() for each in outermost}) == 1
        return exact if exact and one_place else outermost
    unbuilt = [each for each in candidates if not _is_build_output(each)]
    return unbuilt or list(candidates)


def _refuse_several_students(candidates: Sequence[_Candidate]) -> None:
    """Work in several folders or archives, side by side, may be several people's."""
    loose = [each.path.split("/")[:-1] for each in candidates if not each.archive]
    depth = len(posixpath.commonprefix(loose)) if loose else 0
    owners: dict[str, set[tuple[str, bytes | None]]] = {}
    for each in candidates:
        folders = each.path.split("/")[depth:-1]
        owner = each.archive or "".join(folders[:1])
        if owner and owner.lower() not in layout.SOURCE_FOLDERS:
            if each.archive or not _SPARE_COPY.search(owner):
                owners.setdefault(owner, set()).add((each.name, each.content))
    packed = {each.archive for each in candidates}
    for kind in (owners.keys() & packed, owners.keys() - packed):
        if len(kind) > 2 or len({frozenset(owners[owner]) for owner in kind}) > 1:
            first = {c.archive or c.path.split("/")[depth]: c for c in candidates[::-1]}
            names = " and ".join(first[o].shown for o in sorted(kind)[:_NAMES_TOLD])
            raise Rejected(
                Status.AMBIGUOUS,
                f"This may be the work of several students: it has {names}. If it is, "
                "give each as a submission of its own. If not, hand in only one copy.",
            )


class Reader:
    def __init__(self, lab: Lab) -> None:
        self._lab = lab
        self._starts = [
            trees.start(definition.in_edition(lab, e)) for e in lab.editions
        ]
        self._names = {posixpath.basename(path).lower() for path in lab.files}
        self._others: dict[str, list[str]] = {}  # the kernel's paths, by their names
        for path in {path for start in self._starts for path in start} - {*lab.files}:
            self._others.setdefault(posixpath.basename(path).lower(), []).append(path)

    def _survey(self, entries: Iterator[Entry], found: _Found, archive: str) -> None:
        sources, labs, strangers = [], ["labs/harness/"], 0
        for count, entry in enumerate(entries):
            if count == MOST_ENTRIES:
                raise refuse(f"The submission is too large: over {MOST_ENTRIES} files.")
            if IGNORED.search(entry.path):
                continue
            folder, name = posixpath.split(entry.path)
            shown = _Candidate(entry.path, None, archive).shown
            found.names += [shown] * (len(found.names) <= _NAMES_TOLD)
            if name == MANIFEST and folder or _is_at(entry.path, "tests/conftest.py"):
                labs.append(f"{folder}/")
            if "editions/" not in entry.path:
                found.signs |= {sign for sign in SIGNS if _is_at(entry.path, sign)}
            if ARCHIVE.search(name) and entry.read and not archive:
                found.archives.append(entry)
            if name.lower() in self._names:
                if any(
                    _is_at(entry.path, p) for p in self._others.get(name.lower(), ())
                ):
                    continue
            elif name.lower() in self._others or not _SOURCE.fullmatch(name):
                continue
            elif re.search(r"(^|/)(labs|tests|tools)/", entry.path):
                continue
            elif (strangers := strangers + 1) > MOST_CANDIDATES:
                continue
            content = entry.read(LARGEST_SOURCE + 1) if entry.read else None
            sources.append(_Candidate(entry.path, content, archive))
            if len(sources) > MOST_CANDIDATES * (len(self._names) + 1):
                raise Rejected(
                    Status.AMBIGUOUS, f"There are too many copies of {name}."
                )
        # A whole repository holds labs and tests, whose kernel files are not its work.
        found.sources += [c for c in sources if not c.path.startswith(tuple(labs))]

    def _is_untouched(self, path: str, candidate: _Candidate) -> bool:
        words = _words(candidate.content)
        return any(words == _words(s[path]) for s in self._starts if path in s)

    def _renamed(self, path: str, sources: Sequence[_Candidate]) -> list[_Candidate]:
        """Files of other names that can only be this one."""
        stem, suffix = posixpath.splitext(posixpath.basename(path).lower())
        calls = {f for start in self._starts for f in _functions(start.get(path))}
        by_name, by_content = [], []
        for each in sources:
            parts = _SOURCE.fullmatch(each.name)
            if each.name in self._names or not parts or not parts[2].endswith(suffix):
                continue
            defined = _functions(each.content) if suffix == ".c" else calls
            if b"main" in defined - calls or (calls and not defined & calls):
                continue
            if re.search(rf"(?<![a-z]){re.escape(stem)}(?![a-z])", parts[1]):
                by_name.append(each)
            elif suffix == ".c" and calls and path in self._lab.required:
                by_content.append(each)
        return by_name or ([] if self._lab.new else by_content)

    def _claims(self, path: str, sources: Sequence[_Candidate]) -> list[_Candidate]:
        """Real work beats an untouched file of the handout."""
        named = [c for c in sources if c.name == posixpath.basename(path).lower()]
        real = [each for each in named if not self._is_untouched(path, each)]
        if path not in self._lab.required and len(real) < len(named):
            real = [
                c
                for c in real
                if _is_at(c.path, path) or not _SPARE_COPY.search(c.path)
            ]
            return real or named
        renamed = [] if real else self._renamed(path, sources)
        real += [each for each in renamed if not self._is_untouched(path, each)]
        return real or named or renamed

    def _new_files(self, sources: Sequence[_Candidate]) -> dict[str, list[_Candidate]]:
        """In a flat submission, a file takes the first pattern that its name fits."""
        places: dict[str, list[_Candidate]] = {}
        for each in sources:
            folder, name = posixpath.split(each.path)
            if each.name in self._names or b"main" in _functions(each.content):
                continue
            paths = [
                f"{posixpath.dirname(pattern)}/{name}"
                for pattern in self._lab.new
                if fnmatch.fnmatchcase(name, posixpath.basename(pattern))
            ]
            paths = [path for path in paths if self._lab.allows_new(path)]
            is_flat = not {*folder.split("/")} & {*layout.SOURCE_FOLDERS}
            for path in [p for p in paths if _is_at(each.path, p)] or paths[:is_flat]:
                places.setdefault(path, []).append(each)
        return dict(sorted(places.items()))

    def _choose(self, found: _Found, notes: list[str]) -> Taken:
        taken = Taken({}, [], notes, tuple(sorted(found.signs)))
        sources, claims = list(found.sources), {}
        for path in self._lab.files:
            claims[path] = self._claims(path, sources)
            sources = [
                c for c in sources if c not in claims[path] or c.name in self._names
            ]
        worked = [c for p in claims for c in claims[p] if not self._is_untouched(p, c)]
        _refuse_several_students(worked)
        for path, candidates in (claims | self._new_files(sources)).items():
            best = _best(path, candidates)
            if len({_source(each) for each in best}) > 1:
                raise _ambiguous(path, best)
            if not best:
                taken.missing.extend([path] * (path in self._lab.required))
                continue
            taken.files[path] = _source(best[0])
            name = posixpath.basename(path).lower()
            if best[0].name != name:
                notes.append(f"{best[0].shown} was taken as {path}.")
            rivals = [each for each in found.sources if each.name == name]
            rivals += self._renamed(path, sources) if path in self._lab.required else []
            notes.extend(
                f"{best[0].shown} was graded, and {other.shown} was not."
                for other in rivals
                if other not in best
                and _words(other.content) != _words(best[0].content)
                if not _is_build_output(other)
            )
        return taken

    def _open_archives(self, found: _Found) -> list[Rejected]:
        """Returns why some could not be read."""
        if len(found.archives) > MOST_ARCHIVES and not found.sources:
            names = " and ".join(each.path for each in found.archives[:5])
            why = f"This may be the work of several students: it has {names}, and more."
            raise Rejected(Status.AMBIGUOUS, f"{why} Give each as a submission.")
        failures = []
        for archive in found.archives[:MOST_ARCHIVES]:
            try:
                try:
                    self._survey(archives.entries_inside(archive), found, archive.path)
                except archives.DAMAGE as error:
                    raise archives.why_unread(error) from None
            except Rejected as why:
                failures.append(Rejected(why.status, f"{archive.path}: {why}"))
        return failures

    def take(self, entries: Callable[[], Iterator[Entry]], is_archive: bool) -> Taken:
        """Raises Rejected. An archive is opened unless it is inside another."""
        found = _Found()
        try:
            self._survey(entries(), found, "")
        except archives.DAMAGE as error:
            raise archives.why_unread(error) from None
        found.archives = [a for a in found.archives if "editions/" not in a.path]
        failures = [] if is_archive else self._open_archives(found)
        taken = self._choose(found, [f"Not opened: {why}" for why in failures])
        if taken.files:
            return taken
        if failures:
            raise failures[0]
        if is_archive and found.archives:
            raise Rejected(
                Status.MISSING,
                "Every file is missing: an archive inside another is not opened. "
                f"Hand in {found.archives[0].path} itself.",
            )
        names = ", ".join(found.names[:_NAMES_TOLD]) or "no file"
        names += ", and more" * (len(found.names) > _NAMES_TOLD)
        raise Rejected(
            Status.MISSING,
            f"Every file is missing: this lab takes {', '.join(self._lab.required)}. "
            f"The submission has {names}.",
        )

    def take_at(self, path: Path) -> Taken:
        """The lab's files in a folder, an archive or one source file."""
        return self.take(lambda: archives.entries_at(path), not path.is_dir())


def take(lab: Lab, path: Path) -> Taken:
    return Reader(lab).take_at(path)


def take_from_tree(lab: Lab, root: Path) -> Taken:
    """The lab's files at their own paths, and no others: a student's own work."""
    added = {p.relative_to(root).as_posix() for new in lab.new for p in root.glob(new)}
    added = {path for path in added - {*lab.given, *lab.files} if lab.allows_new(path)}
    paths = [*lab.files, *sorted(added if lab.given else ())]
    there = [path for path in paths if (root / path).is_file()]
    files = {p: _source(_Candidate(p, text.read_bytes(root / p))) for p in there}
    return Taken(files, [path for path in lab.required if path not in files], [])
