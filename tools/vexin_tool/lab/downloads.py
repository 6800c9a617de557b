"""What a course system gives a teaching assistant: every student's upload, in one.

Each system is known by the way in which it names the files. docs/labs.md lists them.
"""

import collections
import contextlib
import functools
import os
import re
import stat
import zipfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

from ..host import text
from ..host.errors import UserError
from . import archives
from .archives import Entry
from .marks import Rejected, plain

_DATE = r"\d{4}(?:-\d\d){5}"
_SYSTEMS = {
    "Moodle": r"(?P<name>[^/]+?)_(?P<id>\d+)_assignsubmission_"
    r"(?:file_?|onlinetext_?|comments_?)/?(?P<file>.*)",
    "Blackboard": rf"(?P<name>[^/]+)_attempt_(?P<when>{_DATE})(?:\.txt|_(?P<file>.+))",
    "Brightspace": r"(?P<id>\d+)-\d+ - (?P<name>[^/]+?) ?- "
    r"(?P<when>[^/]*?\d{4},? \d[\d:_.]*(?: ?[AP]M)?)(?:/| - |-)(?P<file>.+)",
    "Gradescope": r"(?P<name>submission_(?P<id>\d+))/(?P<file>.+)",
    "Canvas": r"(?P<name>[^/]+?)(?P<late>_late|_LATE)?_(?P<id>\d+)_"
    r"(?:(?P<order>\d+)_(?P<file>[^/]+)|(?:text|link)\.html)",
}
_SAYS_UTF8 = 0x800
_METADATA = "submission_metadata.yml"
_RECEIPTS = ("index.html", _METADATA, ".DS_Store", "Thumbs.db")
_BRIGHTSPACE_DATES = [
    f"{day} {time}"
    for day in ("%b %d %Y", "%B %d %Y", "%d %b %Y", "%d %B %Y")
    for time in ("%I%M %p", "%H%M")
]


@dataclass
class Upload:
    """One student's submission, or one group's."""

    name: str
    path: Path | None = None  # if it was given by itself
    entries: list[Entry] = field(default_factory=list)  # otherwise
    system: str = ""
    id: str = ""
    late: str = ""  # yes or no, where the system says
    submitted: str = ""
    people: list[list[str]] = field(default_factory=list)  # a name, and then any IDs
    notes: list[str] = field(default_factory=list)
    origins: set[str] = field(default_factory=set)  # its files or folders in a download


Matches = list[tuple[re.Match[str], Entry]]


def _brightspace_time(when: str) -> str:
    spaced = re.sub(r"(?<=\d)([AP]M)", r" \1", re.sub(r"[,:_.]", "", when))
    spaced = re.sub(r" (\d{3})\b", r" 0\1", spaced.replace("Sept ", "Sep "))
    for form in _BRIGHTSPACE_DATES:
        with contextlib.suppress(ValueError):
            return datetime.strptime(spaced, form).isoformat(" ", "minutes")
    raise UserError(f"cannot tell which attempt is the latest: {when} is no known date")


def _read(entry: Entry, most: int) -> str:
    return text.decode(entry.read(most)) if entry.read else ""


def _blackboard_users(found: Matches) -> dict[str, tuple[str, str]]:
    """The name and the user name for each TITLE_USER. Either part may hold a `_`."""
    labels = sorted({match["name"] for match, _ in found})
    title = os.path.commonprefix(labels).rpartition("_")[0]
    users = {label: ("", label.removeprefix(f"{title}_")) for label in labels}
    for match, entry in found:
        receipt = "" if match["file"] else _read(entry, 4096)
        if said := re.match(r"Name: *(.*?) *\(([^()]+)\) *$", receipt, re.MULTILINE):
            if match["name"].endswith(f"_{said[2]}"):
                users[match["name"]] = said[1], said[2]
    return users


def _gradescope_details(metadata: str) -> dict[str, tuple[list[list[str]], str]]:
    """The people and the time of each submission. This reads only a little YAML."""
    details = {}
    for name, block in re.findall(
        r"(?m)^(submission_\d+):\n((?:[ \t].*\n|\n)*)", metadata + "\n"
    ):
        block = re.split(r"(?m)^ +:?(?:history|results):", block)[0]
        people: list[list[str]] = []
        for dash, key, value in re.findall(
            r"(?m)^ +(- +)?:?(name|sid|email): *(.*)", block
        ):
            if dash or not people:
                people.append(["", "", ""])
            value = re.sub(r"""^(['"])(.*)\1$""", r"\2", value.strip()).replace(
                "''", "'"
            )
            people[-1][("name", "sid", "email").index(key)] = value
        when = re.search(
            r"created_at: *['\"]?(\d[\d-]+)[ T]([\d:]+)[.\d]* ?([^\s'\"]*)", block
        )
        details[name] = people, " ".join(when.groups()).strip() if when else ""
    return details


def _latest_on_canvas(own: Matches) -> Matches:
    """Canvas calls a second upload of kill.c kill-1.c, and numbers uploads in order."""
    latest = {}
    for match, entry in sorted(
        own, key=lambda pair: (int(pair[0]["order"] or 0), len(pair[0][0]), pair[0][0])
    ):
        name = re.sub(r"-\d+(?=(\.\w+)+$)", "", match["file"] or "")
        latest[name.lower()] = match, Entry(name or "text.html", entry.read)
    return list(latest.values())


def _upload(system: str, own: Matches) -> Upload:
    first = own[0][0]
    upload = Upload(first["name"], system=system, id=first.groupdict().get("id", ""))
    upload.origins = {entry.path.partition("/")[0] for _, entry in own}
    if system == "Canvas":
        upload.late = "yes" if any(match["late"] for match, _ in own) else "no"
        upload.entries = [entry for _, entry in _latest_on_canvas(own)]
        if len(own) > len(upload.entries):
            upload.notes.append(
                "A file was uploaded more than once. Its latest upload was graded."
            )
        return upload
    if "when" in first.groupdict():
        times = [
            _brightspace_time(match["when"])
            if system == "Brightspace"
            else "{}-{}-{} {}:{}:{}".format(*match["when"].split("-"))
            for match, _ in own
        ]
        upload.submitted = max(times)
        own = [pair for pair, time in zip(own, times) if time == upload.submitted]
        if (attempts := len(set(times))) > 1:
            upload.notes.append(f"The latest of {attempts} attempts was graded.")
    upload.entries = [Entry(m["file"], entry.read) for m, entry in own if m["file"]]
    return upload


def _uploads(system: str, found: Matches, metadata: str) -> list[Upload]:
    by_student: dict[str, Matches] = {}
    for match, entry in found:
        key = match.groupdict().get("id") or match["name"]
        by_student.setdefault(key, []).append((match, entry))
    users = _blackboard_users(found) if system == "Blackboard" else {}
    details = _gradescope_details(metadata)
    uploads = []
    for own in by_student.values():
        uploads.append(upload := _upload(system, own))
        if upload.name in users:
            full_name, upload.id = users[upload.name]
            upload.name, upload.people = upload.id, [[full_name, upload.id]]
        elif details.get(upload.name, ([], ""))[0]:
            upload.people, upload.submitted = details[upload.name]
            upload.name = " and ".join(p[0] or p[2] or p[1] for p in upload.people)
            upload.id = " ".join(p[1] or p[2] for p in upload.people)
        else:
            upload.people = [[upload.name, upload.id]]
    return sorted(uploads, key=lambda upload: (upload.name.casefold(), upload.id))


def _recognised(entries: Sequence[Entry]) -> tuple[list[Upload], list[str]]:
    """The uploads, if this is a download, and what else it holds."""
    entries = [
        e for e in entries if not archives.IGNORED.search(e.path.partition("/")[0])
    ]
    while entries:
        metadata = [entry for entry in entries if entry.path == _METADATA]
        entries = [entry for entry in entries if entry.path not in _RECEIPTS]
        tops = {entry.path.partition("/")[0] for entry in entries}
        for system, pattern in _SYSTEMS.items():
            found = [
                (m, e)
                for e in entries
                if (m := re.fullmatch(pattern, e.path, re.DOTALL))
            ]
            theirs = {entry.path.partition("/")[0] for _, entry in found}
            is_sure = system != "Canvas" and (metadata or system != "Gradescope")
            if 2 * len(theirs) > len(tops) and (
                is_sure or len(theirs) > 1 or _is_canvas(found)
            ):
                yml = _read(metadata[0], archives.MOST_UNPACKED) if metadata else ""
                return _uploads(system, found, yml), sorted(tops - theirs)
        if len(tops) != 1:
            break
        entries = [
            Entry(e.path.partition("/")[2], e.read) for e in entries if "/" in e.path
        ]
    return [], []


def _is_canvas(found: Matches) -> bool:
    """Of one file, which could as well be a student's lab_2_1_kill.c."""
    return len(found[0][0].groupdict().get("order") or "") > 2


def names_for(paths: Sequence[Path]) -> list[str]:
    """The last part of each path, or as many more as it takes to tell them apart."""
    parts = [Path(os.path.abspath(path)).parts for path in paths]
    depths = [1] * len(parts)
    while True:
        names = [os.path.join(*each[-depth:]) for each, depth in zip(parts, depths)]
        counts = collections.Counter(names)
        shared = [
            at
            for at, name in enumerate(names)
            if counts[name] > 1 and depths[at] < len(parts[at])
        ]
        if not shared:
            return names
        for at in shared:
            depths[at] += 1


def _zip_entries(kept: contextlib.ExitStack, path: Path) -> Iterator[Entry]:
    """A download has no limit on its size, since each student's part has one."""
    archive = kept.enter_context(zipfile.ZipFile(path))

    def read(member: zipfile.ZipInfo, limit: int) -> bytes:
        with archive.open(member) as content:
            return content.read(limit)

    for member in archive.infolist():
        name = member.filename.replace("\\", "/")
        if not member.flag_bits & _SAYS_UTF8:  # some systems write it without saying so
            with contextlib.suppress(UnicodeError):
                name = name.encode("cp437").decode()
        if not name.endswith("/"):
            is_link = stat.S_ISLNK(member.external_attr >> 16)
            yield Entry(name, None if is_link else functools.partial(read, member))


class Gathering(contextlib.ExitStack):
    """The uploads in the paths that were given. A download stays open meanwhile."""

    def __init__(self, paths: Sequence[Path]) -> None:
        super().__init__()
        self.uploads: list[Upload] = []
        self.strays: list[str] = []  # in a download, but nobody's
        if len(paths) == 1 or not self._add_parts_of_a_download(paths):
            for name, path in zip(names_for(paths), paths):
                uploads, strays = self._inside(path)
                stem = (
                    re.sub(r"(\.\w+)+$", "", path.name) if path.is_file() else path.name
                )
                self.uploads += uploads or [Upload(name, path, people=[[stem, stem]])]
                self.strays += strays
        counts = collections.Counter(upload.name for upload in self.uploads)
        for upload in self.uploads:
            shared = counts[upload.name] > 1 and upload.id
            upload.name = plain(
                f"{upload.name} ({upload.id})" if shared else upload.name
            )

    def _inside(self, path: Path) -> tuple[list[Upload], list[str]]:
        lister: Callable[[Path], Iterator[Entry]] = archives.folder_entries
        with contextlib.suppress(
            *archives.DAMAGE, Rejected
        ), contextlib.ExitStack() as kept:
            if not path.is_dir():
                if not path.is_file():
                    return [], []
                lister = functools.partial(_zip_entries, kept)
            uploads, strays = _recognised(list(lister(path)))
            if uploads:
                self.push(kept.pop_all())
            return uploads, strays
        return [], []

    def _add_parts_of_a_download(self, paths: Sequence[Path]) -> bool:
        """For `unpacked/*`. A student with one path there has that as a name."""
        if len({path.absolute().parent for path in paths}) > 1:
            return False
        samples = [f"{path.name}/x" if path.is_dir() else path.name for path in paths]
        if not _recognised([Entry(sample, None) for sample in samples])[0]:
            return False
        entries = []
        with contextlib.suppress(OSError):
            for path in paths:
                inside = archives.folder_entries(path) if path.is_dir() else None
                for entry in inside or [archives.file_entry(path, "")]:
                    entries.append(
                        Entry(f"{path.name}/{entry.path}".rstrip("/"), entry.read)
                    )
            self.uploads, self.strays = _recognised(entries)
        for upload in self.uploads:
            if len(upload.origins) == 1:
                upload.name = min(upload.origins)
        return bool(self.uploads)
