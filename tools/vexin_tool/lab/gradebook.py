"""Filling in the sheet that a course system exported. Only the marks' cells change."""

import codecs
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ..host import text
from ..host.errors import UserError
from .downloads import Upload
from .marks import plain

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
_CANVAS_COLUMN = re.compile(r"\(\d+\)$")
_MARKS_COLUMN = re.compile(
    rf"{_CANVAS_COLUMN.pattern}|\[Total Pts.*\|\d+$|Points Grade|^Grade$"
)
_EXCUSED = ("ex", "excused", "exempt")
_OUT_OF = re.compile(r"(?:Total Pts|MaxPoints): *(?:up to )?(\d+(?:[.,]\d+)?)")

# A system's own number for a student means nothing to another system.
_OWN_ID = {"Canvas": "id", "Moodle": "identifier", "Blackboard": "username"}
_SHARED_IDS = (
    "username,orgdefinedid,sis user id,sis login id,student id,id number,sid,email,"
    "email address"
).split(",")
_NAMES = ("student", "full name", "name", "first name", "last name", "surname")


@dataclass(frozen=True)
class _Cell:
    start: int
    end: int
    value: str


def _decoded(data: bytes) -> tuple[bytes, str, str]:
    """The byte-order mark, the encoding, and the text. Latin-1 reads any bytes."""
    mark = next((mark for mark in _BYTE_ORDER_MARKS if data.startswith(mark)), b"")
    encoding = _BYTE_ORDER_MARKS.get(mark) or text.wide_encoding(data) or "utf-8"
    try:
        return mark, encoding, data[len(mark) :].decode(encoding)
    except UnicodeDecodeError:
        return mark, "latin-1", data[len(mark) :].decode("latin-1")


def _rows(sheet: str, separator: str) -> list[list[_Cell]]:
    plain_text = rf"[^{separator}\r\n]"
    quoted = rf'"(?:[^"]|"")*"(?!{plain_text})'
    cell = re.compile(rf"({quoted}|{plain_text}*)({separator}|\r\n|\r|\n|$)")
    rows: list[list[_Cell]] = [[]]
    for found in cell.finditer(sheet):
        value = found[1]
        if len(value) > 1 and value[0] == value[-1] == '"':
            value = value[1:-1].replace('""', '"')
        rows[-1].append(_Cell(*found.span(1), " ".join(value.split())))
        if found[2] != separator:
            rows.append([])
    return [row for row in rows if any(each.value for each in row)]


def _as_id(value: str) -> str:
    value = re.sub(r"^#|^\D+ (?=\d+$)|^'", "", value.strip())  # as in `Participant 12`
    value = re.sub(r"^(\d+)\.0+$", r"\1", value)  # a spreadsheet took it for a number
    return (value.lstrip("0") or value).casefold()


def _name_parts(name: str) -> list[str]:
    letters = unicodedata.normalize("NFKD", name.casefold())
    return re.findall(r"[^\W\d_]+", re.sub(r"[\u0300-\u036f'’]", "", letters))


def _as_name(name: str) -> str:
    return " ".join(sorted(_name_parts(name)))


def _number(value: str) -> float:
    found = re.fullmatch(r"\d+([.,]\d+)?", value)
    return float(value.replace(",", ".")) if found else 0


class Gradebook:
    def __init__(self, path: Path, column: str | None) -> None:
        self._path = path
        data = text.read_bytes(path)
        if data.startswith((b"PK", b"\xd0\xcf\x11\xe0")):
            raise UserError(f"{path} is a workbook; export the gradebook as CSV")
        self._mark, self._encoding, self._sheet = _decoded(data)
        unquoted = re.sub(r'"[^"]*"', "", self._sheet).lstrip("\r\n").partition("\n")[0]
        self._separator = max(",\t;", key=unquoted.count)
        rows = _rows(self._sheet, self._separator)
        if rows and rows[0][0].value.startswith("sep="):
            del rows[0]
        if not rows:
            raise UserError(f"{path} is empty")
        self._headings = [cell.value for cell in rows[0]]
        self._rows = rows[1:]
        self._column = self._find_column(column)
        self.heading = self._headings[self._column]
        self._ids = {h: self._values(h) for h in (*_OWN_ID.values(), *_SHARED_IDS)}
        self._preamble = self._find_preamble()
        parts = zip(*map(self._values, _NAMES))
        self._names = [
            whole or full or name or " ".join(filter(None, rest))
            for whole, full, name, *rest in parts
        ]
        self._index: dict[tuple[str, str], list[int]] = {}
        for row, name in enumerate(self._names):
            keys = [(h, _as_id(values[row])) for h, values in self._ids.items()]
            keys += [("name", _as_name(name)), ("name", "".join(_name_parts(name)))]
            for key in {key for key in keys if key[1] and self._is_student(row)}:
                self._index.setdefault(key, []).append(row)
        if not self._index:
            raise UserError(
                f"{path} names no student; its columns are {self._choices()}"
            )
        self._owners: dict[int, Upload] = {}
        self._rows_of: dict[int, list[int]] = {}
        self._filled: dict[int, str] = {}
        self.strangers: list[str] = []  # submissions that have no student
        self.scales: set[float] = set()  # maxima that differ from the lab's

    def _choices(self, columns: Sequence[int] = ()) -> str:
        chosen = columns or range(len(self._headings))
        return plain(", ".join(f'"{self._headings[column]}"' for column in chosen))

    def _find_column(self, wanted: str | None) -> int:
        headings = list(enumerate(self._headings))
        for_marks = [at for at, heading in headings if _MARKS_COLUMN.search(heading)]
        found = for_marks
        if wanted is not None:
            alike = [at for at, h in headings if wanted.casefold() in h.casefold()]
            titles = {
                at: re.sub(r" *(\(\d+\)|\[Total.*|Points Grade.*)$", "", h)
                for at, h in headings
            }
            exact = [
                at
                for at in alike
                if wanted.casefold()
                in (titles[at].casefold(), self._headings[at].casefold())
            ]
            found = exact or [at for at in alike if at in for_marks] or alike
        if len(found) != 1:
            problem = "more than one column" if found else "no column"
            asked = "for marks" if wanted is None else f'like "{wanted}"'
            raise UserError(
                f"{self._path} has {problem} {asked}; give --column with one of "
                f"{self._choices(found or for_marks)}"
            )
        return found[0]

    def _values(self, heading: str) -> list[str]:
        headings = [each.casefold() for each in self._headings]
        at = headings.index(heading) if heading in headings else len(headings)
        return [
            row[at].value if at < min(len(row), len(headings)) else ""
            for row in self._rows
        ]

    def _find_preamble(self) -> list[int]:
        """Canvas's rows that describe the columns, in whatever language they do so."""
        ids = self._ids["id"] if _CANVAS_COLUMN.search(self.heading) else []
        first_student = next((row for row, value in enumerate(ids) if value), 0)
        return [
            row
            for row, cells in enumerate(self._rows)
            if row < first_student
            or any(cell.value.casefold() == "points possible" for cell in cells)
        ]

    def _is_student(self, row: int) -> bool:
        return row not in self._preamble and any(
            [self._names[row], *(v[row] for v in self._ids.values())]
        )

    def _is_excused(self, row: int) -> bool:
        return self._rows[row][self._column].value.casefold() in _EXCUSED

    def _label(self, row: int) -> str:
        ids = [values[row] for values in self._ids.values() if values[row]]
        return plain(
            f"{self._names[row]} ({ids[0]})".strip() if ids else self._names[row]
        )

    def _row_of(self, upload: Upload, person: Sequence[str]) -> int | None:
        """By the system's own ID if the sheet has that, or another ID, or name."""
        name, *ids = person

        def rows_by(headings: Sequence[str]) -> set[int]:
            keys = [(heading, _as_id(each)) for heading in headings for each in ids]
            return {row for key in keys for row in self._index.get(key, ())}

        own = _OWN_ID.get(upload.system, "")
        namesakes = {*self._index.get(("name", _as_name(name)), ())}
        if any(self._ids.get(own, ())):
            rows = rows_by([own])
        elif upload.system in ("Canvas", "Moodle"):
            rows = namesakes
        elif upload.system == "Brightspace":  # its ID may or may not be the sheet's
            rows = rows_by(_SHARED_IDS)
            rows = rows & namesakes or rows | namesakes
        else:
            rows = rows_by([*_SHARED_IDS, *["id"] * (not upload.system)])
            rows = rows & namesakes or rows or namesakes
        if len(rows) > 1:
            choices = " or ".join(map(self._label, sorted(rows)))
            raise UserError(f"{self._path}: {upload.name} could be {choices}")
        return min(rows, default=None)

    def match(self, uploads: Sequence[Upload]) -> None:
        """Before any grading, so that an unclear match costs no time."""
        for upload in uploads:
            rows = [self._row_of(upload, person) for person in upload.people]
            self._rows_of[id(upload)] = [row for row in rows if row is not None]
            self.strangers += [upload.name] * (None in rows)
            for row in self._rows_of[id(upload)]:
                if (other := self._owners.setdefault(row, upload)) is not upload:
                    raise UserError(
                        f"{self._path}: both {other.name} and {upload.name} could be "
                        f"the submission of {self._label(row)}"
                    )
                if len(self._rows[row]) <= self._column:
                    raise UserError(
                        f"{self._path}: the row of {self._label(row)} is too short"
                    )
                if self._is_excused(row):
                    upload.notes.append(
                        f"{self._label(row)} is excused in the gradebook, so this mark "
                        "is not entered there."
                    )

    def _out_of(self, row: int) -> float:
        """The column's maximum, or 0 if the sheet does not say."""
        if found := _OUT_OF.search(self.heading):
            return _number(found[1])
        for cells in (self._rows[other] for other in self._preamble):
            if len(cells) > self._column and _number(cells[self._column].value):
                return _number(cells[self._column].value)
        headings = [each.casefold() for each in self._headings[: len(self._rows[row])]]
        if "maximum grade" in headings:
            return _number(self._rows[row][headings.index("maximum grade")].value)
        return 0

    def fill(self, upload: Upload, score: float, most: int) -> None:
        for row in self._rows_of[id(upload)]:
            if self._is_excused(row):
                continue
            out_of = self._out_of(row) or most
            self.scales |= {out_of} - {most}
            self._filled[row] = f"{round(score * out_of / (most or 1), 2):g}"

    @property
    def absent(self) -> list[str]:
        """The students who have no submission. Their cells stay as they are."""
        rows = (row for row in range(len(self._rows)) if row not in self._owners)
        return [self._label(row) for row in rows if self._is_student(row)]

    @property
    def excused(self) -> list[str]:
        """Those who have a submission, but whose cell says that they need none."""
        return [self._label(row) for row in self._owners if self._is_excused(row)]

    def content(self) -> bytes:
        cells = (cell.value for row in self._rows for cell in row)
        commas = self._separator != "," and any(
            re.fullmatch(r"\d+,\d\d?", c) for c in cells
        )
        pieces, position = [], 0
        for row, mark in sorted(self._filled.items()):
            cell = self._rows[row][self._column]
            quote = '"' * self._sheet.startswith('"', cell.start)
            mark = mark.replace(".", ",") if commas else mark
            pieces += [self._sheet[position : cell.start], quote, mark, quote]
            position = cell.end
        return self._mark + "".join([*pieces, self._sheet[position:]]).encode(
            self._encoding
        )
