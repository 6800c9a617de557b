"""What grading finds out."""

import enum
import unicodedata
from dataclasses import dataclass


class Status(str, enum.Enum):
    GRADED = "graded"
    MISSING = "missing file"  # the rest, if any, was graded
    AMBIGUOUS = "ambiguous"
    REFUSED = "refused"
    COMPILE_ERROR = "compile error"
    NOT_GRADED = "not graded"  # through no fault of the student's


class Rejected(Exception):
    """A submission cannot be run. The message is for its author."""

    def __init__(self, status: Status, message: str) -> None:
        super().__init__(message)
        self.status = status


@dataclass(frozen=True)
class Mark:
    test: str
    score: float
    max_score: int
    passed: bool
    output: str


@dataclass(frozen=True)
class Result:
    submission: str
    status: Status
    message: str  # about the submission as a whole
    marks: tuple[Mark, ...]
    was_run: bool = True
    edition: int = 0  # of the kernel that it was built with; 0 if it was not built
    doubt: str = ""  # a choice of files that a person may want to check

    @property
    def score(self) -> float:
        return round(sum(mark.score for mark in self.marks), 2)

    @property
    def max_score(self) -> int:
        return sum(mark.max_score for mark in self.marks)

    @property
    def is_full(self) -> bool:
        return all(mark.passed for mark in self.marks)


def plain(words: str, keep: str = "") -> str:
    """Text that can do nothing to a terminal: control characters are spelt out."""
    return "".join(
        ascii(c)[1:-1]
        if c not in keep and unicodedata.category(c) in ("Cc", "Cf", "Cs", "Zl", "Zp")
        else c
        for c in words
    )


def shortened(words: str, lines: int = 25, width: int = 400) -> str:
    """The opening of something that a student's code, or its compiler, said."""
    every = words.replace("\r", "").strip("\n").split("\n")
    kept = [line[:width] + " ..." * (len(line) > width) for line in every[:lines]]
    return plain("\n".join(kept + ["..."] * (len(every) > lines)), keep="\n\t")
