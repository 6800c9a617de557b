"""Taking a lab's files out of whatever a student hands in.

Nothing is unpacked to disk, no link is followed, and only the named files are kept.
"""

import bz2
import gzip
import io
import lzma
import os
import posixpath
import re
import stat
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any, cast

from ..host import text
from .definition import MANIFEST, Lab
from .detection import SIGNS
from .folders import Tree
from .marks import Rejected, Status

MOST_UNPACKED = 200_000_000
MOST_ENTRIES = 100_000
LARGEST_SOURCE = 1 << 20
MOST_CANDIDATES = 50

_IGNORED = re.compile(
    r"(^|/)(__MACOSX|build/cache|\.git|\.svn|\.hg|\.history|\._[^/]*)(/|$)"
)
_ARCHIVE = re.compile(r"\.(zip|tar|tgz|tar\.(gz|bz2|xz))$", re.IGNORECASE)
_COMPRESSED: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_DAMAGE = (
    *(zipfile.BadZipFile, tarfile.TarError, zlib.error, lzma.LZMAError),
    *(EOFError, OSError, ValueError, RuntimeError, OverflowError),
)


@dataclass(frozen=True)
class Entry:
    path: str
    read: Callable[[int], bytes] | None  # at most so many bytes; None for a link


@dataclass(frozen=True)
class Taken:
    files: Tree
    missing: list[str]  # required, but not there
    notes: list[str]
    signs: tuple[str, ...] = ()  # of an edition, among the files that were not taken


def _refuse(why: str) -> Rejected:
    return Rejected(Status.REFUSED, why)


def _too_large() -> Rejected:
    return _refuse(
        f"The archive is too large: it unpacks to more than {MOST_UNPACKED // 10**6} "
        "MB. Hand in only the files that you edited."
    )


def _escapes(path: str) -> bool:
    return bool(re.match(r"/|[A-Za-z]:/|\.\.(/|$)", posixpath.normpath(path)))


def _safe_path(name: str, link: str | None = None) -> str:
    name = name.replace("\\", "/")
    if _escapes(name):
        raise _refuse(f"The archive is unsafe: the path {name} escapes from it.")
    if link is not None and _escapes(posixpath.join(posixpath.dirname(name), link)):
        raise _refuse(f"The archive is unsafe: the link {name} escapes from it.")
    return posixpath.normpath(name)


def _zip_entries(file: IO[bytes]) -> Iterator[Entry]:
    with zipfile.ZipFile(file) as archive:
        if sum(member.file_size for member in archive.infolist()) > MOST_UNPACKED:
            raise _too_large()
        for member in archive.infolist():

            def read(limit: int, member: zipfile.ZipInfo = member) -> bytes:
                if member.flag_bits & 1:
                    raise _refuse("The archive is encrypted: pack it with no password.")
                with archive.open(member) as content:
                    return content.read(limit)

            if stat.S_ISLNK(member.external_attr >> 16):
                yield Entry(_safe_path(member.filename, os.fsdecode(read(4096))), None)
            else:
                path = _safe_path(member.filename)
                if not member.filename.endswith(("/", "\\")):
                    yield Entry(path, read)


class _Metered(io.RawIOBase):
    """Counts what is unpacked, for a tar file's headers can be of any size too."""

    def __init__(self, source: IO[bytes]) -> None:
        self._source = source
        self._left = MOST_UNPACKED * 11 // 10

    def read(self, size: int = -1) -> bytes:
        data = self._source.read(size)
        self._left -= len(data)
        if self._left < 0:
            raise _too_large()
        return data


def _tar_entries(file: IO[bytes], opening: bytes) -> Iterator[Entry]:
    for magic, decompress in _COMPRESSED.items():
        if opening.startswith(magic):
            file = decompress(file)
    total = 0
    metered = cast(IO[bytes], _Metered(file))
    with tarfile.open(fileobj=metered, mode="r|", bufsize=1 << 16) as archive:
        for member in archive:
            total += member.size
            if total > MOST_UNPACKED:
                raise _too_large()
            if member.islnk():  # its target is counted from the top of the archive
                _safe_path(posixpath.basename(member.name), member.linkname)
            path = _safe_path(member.name, member.linkname if member.issym() else None)
            content = archive.extractfile(member) if member.isfile() else None
            if not member.isdir():
                yield Entry(path, content.read if content else None)


def _archive_entries(file: IO[bytes]) -> Iterator[Entry]:
    opening = file.read(8)
    file.seek(0)
    if not opening:
        raise _refuse("The submission is an empty file.")
    return _zip_entries(file) if opening[:2] == b"PK" else _tar_entries(file, opening)


def _file_entry(path: Path, name: str) -> Entry:
    def read(limit: int) -> bytes:
        with path.open("rb") as file:
            return file.read(limit)

    return Entry(name, read if stat.S_ISREG(path.lstat().st_mode) else None)


def _folder_entries(folder: Path) -> Iterator[Entry]:
    def fail(error: OSError) -> None:
        raise error

    for parent, folders, names in os.walk(folder, onerror=fail):
        here = Path(parent).relative_to(folder).as_posix()
        folders[:] = sorted(n for n in folders if not _IGNORED.search(f"{here}/{n}"))
        for path in (Path(parent, name) for name in sorted(names)):
            yield _file_entry(path, path.relative_to(folder).as_posix())


@dataclass(frozen=True)
class _Candidate:
    path: str
    content: bytes | None  # None for a link


def _candidates(lab: Lab, entries: Iterator[Entry]) -> list[_Candidate]:
    """The entries that have the name of one of the lab's files."""
    wanted = {posixpath.basename(path).lower() for path in lab.files}
    found, labs = [], []
    for count, entry in enumerate(entries):
        if count == MOST_ENTRIES:
            raise _refuse(f"The submission is too large: over {MOST_ENTRIES} files.")
        folder, name = posixpath.split(entry.path)
        if name == MANIFEST and folder:
            labs.append(f"{folder}/")
        if sign := next((s for s in SIGNS if f"/{entry.path}".endswith(f"/{s}")), None):
            if not _IGNORED.search(entry.path) and "editions/" not in entry.path:
                found.append(_Candidate(sign, None))
        elif name.lower() in wanted and not _IGNORED.search(entry.path):
            content = entry.read(LARGEST_SOURCE + 1) if entry.read else None
            found.append(_Candidate(entry.path, content))
        if len(found) > MOST_CANDIDATES * len(wanted):
            raise Rejected(Status.AMBIGUOUS, f"There are too many copies of {name}.")
    # A whole repository holds labs, whose skeletons and solutions are not its work.
    return [each for each in found if not each.path.startswith(tuple(labs))]


def _is_build_output(candidate: _Candidate) -> bool:
    return "/build/" in f"/{candidate.path}"


def _best(path: str, candidates: Sequence[_Candidate]) -> list[_Candidate]:
    """Those with the best claim to be the lab's file. Its own path beats any other."""
    in_place = [
        each
        for each in candidates
        if f"/{each.path.lower()}".endswith(f"/{path.lower()}")
    ]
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


def _source(candidate: _Candidate) -> bytes:
    if candidate.content is None:
        raise _refuse(
            f"{candidate.path} is a link or a device. Hand in the file itself."
        )
    if len(candidate.content) > LARGEST_SOURCE:
        raise _refuse(f"{candidate.path} is too large for a source file: over 1 MB.")
    source = text.narrow(candidate.content)
    if b"\0" in source:
        raise _refuse(f"{candidate.path} is not a source file: it holds binary data.")
    return source


def _choose(lab: Lab, candidates: Sequence[_Candidate]) -> Taken:
    taken = Taken({}, [], [], tuple(c.path for c in candidates if c.path in SIGNS))
    for path in lab.files:
        name = posixpath.basename(path).lower()
        named = [c for c in candidates if posixpath.basename(c.path).lower() == name]
        best = _best(path, named)
        if len({_source(each) for each in best}) > 1:
            raise Rejected(
                Status.AMBIGUOUS,
                f"There is more than one candidate for {path}: "
                f"{' and '.join(sorted(each.path for each in best))}. "
                "They differ, so hand in only one.",
            )
        if best:
            taken.files[path] = _source(best[0])
            taken.notes.extend(
                f"{best[0].path} was graded, and {other.path} was not."
                for other in named
                if other not in best and other.content != best[0].content
                if not _is_build_output(other)
            )
        elif path in lab.required:
            taken.missing.append(path)
    return taken


def _archives_among(entries: Iterator[Entry]) -> list[str]:
    return [
        entry.path
        for entry in entries
        if entry.read and _ARCHIVE.search(entry.path)
        if not _IGNORED.search(entry.path)
    ]


def _candidates_at(lab: Lab, path: Path) -> list[_Candidate]:
    if path.is_dir():
        found = _candidates(lab, _folder_entries(path))
        if found:
            return found
        # A course's web site often puts each upload in a folder of its own.
        archives = _archives_among(_folder_entries(path))
        if len(archives) > 1:
            raise Rejected(
                Status.AMBIGUOUS,
                f"There is more than one archive: {' and '.join(archives[:5])}.",
            )
        return _candidates_at(lab, path / archives[0]) if archives else []
    if not stat.S_ISREG(path.stat().st_mode):
        raise _refuse("The submission is neither a folder nor a file.")
    if path.suffix.lower() in (".c", ".h", ".s"):
        return _candidates(lab, iter([_file_entry(path, path.name)]))
    with path.open("rb") as file:
        found = _candidates(lab, _archive_entries(file))
        file.seek(0)
        if not found and (archives := _archives_among(_archive_entries(file))):
            raise Rejected(
                Status.MISSING,
                "Every file is missing: an archive inside another is not opened. "
                f"Hand in {archives[0]} itself.",
            )
        return found


def take(lab: Lab, path: Path) -> Taken:
    """The lab's files in a folder, an archive or one source file. Raises Rejected."""
    try:
        candidates = _candidates_at(lab, path)
    except _DAMAGE as error:
        if isinstance(error, OSError) and error.strerror:
            raise _refuse(f"The submission cannot be read: {error.strerror}.") from None
        raise _refuse(
            f"The submission is not a .zip, .tar or .tar.gz, or is damaged: {error}."
        ) from None
    taken = _choose(lab, candidates)
    if not taken.files:
        raise Rejected(
            Status.MISSING,
            f"Every file is missing: this lab takes {', '.join(lab.required)}.",
        )
    return taken


def take_from_tree(lab: Lab, root: Path) -> Taken:
    """The lab's files at their own paths, and no others: a student's own work."""
    there = [path for path in lab.files if (root / path).is_file()]
    return _choose(lab, [_Candidate(p, text.read_bytes(root / p)) for p in there])
