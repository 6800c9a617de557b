"""The files in a folder or an archive. Nothing is unpacked, and no link is followed."""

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
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any, cast

from .marks import Rejected, Status

MOST_UNPACKED = 200_000_000

IGNORED = re.compile(
    r"(^|/)(__MACOSX|build/cache|\.git|\.svn|\.hg|\.history|\.vexin[^/]*|\._[^/]*)(/|$)"
)
ARCHIVE = re.compile(r"\.(zip|rar|7z|tar|tgz|tar\.(gz|bz2|xz))$", re.IGNORECASE)
_COMPRESSED: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_UNREAD = {b"Rar!": ".rar", b"7z\xbc\xaf": ".7z"}
DAMAGE = (
    *(zipfile.BadZipFile, tarfile.TarError, zlib.error, lzma.LZMAError),
    *(EOFError, OSError, ValueError, RuntimeError, OverflowError),
)


@dataclass(frozen=True)
class Entry:
    path: str
    read: Callable[[int], bytes] | None  # at most so many bytes; None for a link


def refuse(why: str) -> Rejected:
    return Rejected(Status.REFUSED, why)


def _too_large() -> Rejected:
    return refuse(
        f"The archive is too large: it unpacks to more than {MOST_UNPACKED // 10**6} "
        "MB. Hand in only the files that you edited."
    )


def _escapes(path: str) -> bool:
    return bool(re.match(r"/|[A-Za-z]:/|\.\.(/|$)", posixpath.normpath(path)))


def _safe_path(name: str, link: str | None = None) -> str:
    name = name.replace("\\", "/")
    if _escapes(name):
        raise refuse(f"The archive is unsafe: the path {name} escapes from it.")
    if link is not None and _escapes(posixpath.join(posixpath.dirname(name), link)):
        raise refuse(f"The archive is unsafe: the link {name} escapes from it.")
    return posixpath.normpath(name)


def _zip_entries(file: IO[bytes]) -> Iterator[Entry]:
    with zipfile.ZipFile(file) as archive:
        if sum(member.file_size for member in archive.infolist()) > MOST_UNPACKED:
            raise _too_large()
        for member in archive.infolist():

            def read(limit: int, member: zipfile.ZipInfo = member) -> bytes:
                if member.flag_bits & 1:
                    raise refuse("The archive is encrypted: pack it with no password.")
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


def archive_entries(file: IO[bytes]) -> Iterator[Entry]:
    opening = file.read(8)
    file.seek(0)
    if not opening:
        raise refuse("The submission is an empty file.")
    if kind := next((_UNREAD[m] for m in _UNREAD if opening.startswith(m)), None):
        raise refuse(f"It is a {kind} archive, which cannot be opened: hand in a .zip.")
    return _zip_entries(file) if opening[:2] == b"PK" else _tar_entries(file, opening)


def file_entry(path: Path, name: str) -> Entry:
    def read(limit: int) -> bytes:
        with path.open("rb") as file:
            return file.read(limit)

    return Entry(name, read if stat.S_ISREG(path.lstat().st_mode) else None)


def folder_entries(folder: Path) -> Iterator[Entry]:
    def fail(error: OSError) -> None:
        raise error

    for parent, folders, names in os.walk(folder, onerror=fail):
        here = Path(parent).relative_to(folder).as_posix()
        folders[:] = sorted(n for n in folders if not IGNORED.search(f"{here}/{n}"))
        for path in (Path(parent, name) for name in sorted(names)):
            yield file_entry(path, path.relative_to(folder).as_posix())


def why_unread(error: Exception) -> Rejected:
    """For one of DAMAGE."""
    if isinstance(error, OSError) and error.strerror:
        return refuse(f"The submission cannot be read: {error.strerror}.")
    return refuse(
        f"The submission is not a .zip, .tar or .tar.gz, or is damaged: {error}."
    )


def entries_at(path: Path) -> Iterator[Entry]:
    """Those of a folder, of an archive, or of one file that is neither."""
    if path.is_dir():
        yield from folder_entries(path)
    elif not stat.S_ISREG(path.stat().st_mode):
        raise refuse("The submission is neither a folder nor a file.")
    elif re.search(r"\.[chs](\.txt)?$", path.name, re.IGNORECASE):
        yield file_entry(path, path.name)
    else:
        with path.open("rb") as file:
            yield from archive_entries(file)


def entries_inside(archive: Entry) -> Iterator[Entry]:
    content = archive.read(MOST_UNPACKED + 1) if archive.read else b""
    if len(content) > MOST_UNPACKED:
        raise _too_large()
    return archive_entries(io.BytesIO(content))
