"""Finding a lab's files in whatever a student hands in. It needs no board."""

import io
import os
import tarfile
import zipfile
from pathlib import Path

import pytest
from support import ROOT

from vexin_tool.lab import definition, downloads, folders, handout, submission, trees
from vexin_tool.lab.marks import Rejected, Status

CREATE = definition.find("create")
CLEAN = {path: (ROOT / path).read_bytes() for path in CREATE.files}
FLAT = {Path(path).name: content for path, content in CLEAN.items()}


def as_folder(where, files):
    folders.write(files, where / "Zoë O'Neil, 2")
    return where / "Zoë O'Neil, 2"


def as_zip(where, files):
    with zipfile.ZipFile(where / "work.ZIP", "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return where / "work.ZIP"


def as_tar(where, files, mode="w", name="work.tar", members=()):
    with tarfile.open(where / name, mode) as archive:
        for path, content in files.items():
            member = tarfile.TarInfo(f"./{path}")
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))
        for member in members:
            archive.addfile(member)
    return where / name


def as_tar_gz(where, files):
    return as_tar(where, files, "w:gz", "work.tar.gz")


def as_upload(where, files):
    (where / "upload").mkdir()
    return as_zip(where / "upload", files).parent


def link(name, target, kind=tarfile.SYMTYPE):
    member = tarfile.TarInfo(name)
    member.type, member.linkname = kind, target
    return member


def under(prefix, files):
    return {prefix + name: content for name, content in files.items()}


def recoded(change):
    return {name: change(content.decode()) for name, content in CLEAN.items()}


LITTER = {
    "__MACOSX/lab/proc/create.c": b"\0\5\x16\7",
    "lab/proc/._create.c": b"\0\5\x16\7",
    "lab/.git/refs/create.c": b"no",
    "lab/proc/create.c~": b"old",
    "lab/proc/#create.c#": b"old",
    "lab/proc/create.c.orig": b"old",
    "lab/build/create.c": b"stale",
    "lab/build/create.o": b"\x7fELF",
    "lab/build/cache/trees/1/proc/create.c": b"stale",
}
FORMS = {
    "own paths": CLEAN,
    "flat": FLAT,
    "one wrapper": under("my lab/", CLEAN),
    "two wrappers": under("é, ü/lab 2/", CLEAN),
    "flat in a wrapper": under("lab/", FLAT),
    "littered": under("lab/", CLEAN) | LITTER,
    "flat and littered": under("lab/", FLAT) | LITTER,
    "capitals": {name.title(): content for name, content in FLAT.items()},
    "identical copies": under("a/", FLAT) | under("b/", FLAT),
    "an old copy": CLEAN | {"create.c": b"old", "old/proc/create.c": b"old"},
    "crlf": recoded(lambda text: text.replace("\n", "\r\n").encode()),
    "byte-order mark": recoded(lambda text: text.encode("utf-8-sig")),
    "utf-16": recoded(lambda text: text.replace("\n", "\r\n").encode("utf-16")),
    "utf-16 unmarked": recoded(lambda text: text.encode("utf-16-be")),
}


@pytest.mark.parametrize("pack", [as_folder, as_zip, as_tar, as_tar_gz, as_upload])
def test_every_form_gives_the_clean_files(tmp_path, pack):
    reader = submission.Reader(CREATE)
    for number, (form, files) in enumerate(FORMS.items()):
        (tmp_path / str(number)).mkdir()
        taken = reader.take_at(pack(tmp_path / str(number), files))
        assert (taken.files, taken.missing) == (CLEAN, []), form


def test_a_zip_made_on_windows_has_backslashes(tmp_path):
    files = {name.replace("/", "\\"): content for name, content in CLEAN.items()}
    assert submission.take(CREATE, as_zip(tmp_path, files)).files == CLEAN


def test_an_editors_lock_link_does_no_harm(tmp_path):
    path = as_tar(tmp_path, CLEAN, members=[link("proc/.#create.c", "me@host.12")])
    assert submission.take(CREATE, path).files == CLEAN


def test_a_copy_that_lost_is_named(tmp_path):
    taken = submission.take(CREATE, as_zip(tmp_path, CLEAN | {"create.c": b"newer?"}))
    assert taken.notes == ["proc/create.c was graded, and create.c was not."]


def test_one_source_file_is_a_submission_with_the_rest_missing():
    taken = submission.take(CREATE, ROOT / "proc/create.c")
    assert list(taken.files) == ["proc/create.c"]
    assert taken.missing == ["arch/arm/first_frame.c", "proc/userret.c"]


def test_a_repository_does_not_hand_in_its_labs_solutions():
    assert submission.take(definition.find("reclaim"), ROOT).missing == ["mm/reclaim.c"]


def assert_rejected(path, status, words):
    with pytest.raises(Rejected) as why:
        submission.take(CREATE, path)
    assert why.value.status == status
    assert words in str(why.value)


@pytest.mark.parametrize(
    "files, status, words",
    [
        (FLAT | {"v2/create.c": b"x"}, Status.AMBIGUOUS, "create.c and v2/create.c"),
        (under("a/", CLEAN) | {"b/proc/create.c": b"x"}, Status.AMBIGUOUS, "b/proc"),
        ({"notes.txt": b"x"}, Status.MISSING, "this lab takes proc/create.c"),
        (CLEAN | {"../up": b"x"}, Status.REFUSED, "escapes"),
        (CLEAN | {"a/../../up": b"x"}, Status.REFUSED, "escapes"),
        (
            {"create.c": b"\x7fELF\1\1\1\0\0\0" + bytes(range(256))},
            Status.REFUSED,
            "binary",
        ),
        ({"create.c": b" " * (2 << 20)}, Status.REFUSED, "too large"),
    ],
)
@pytest.mark.parametrize("pack", [as_zip, as_tar_gz])
def test_a_bad_submission_is_told_why(tmp_path, pack, files, status, words):
    assert_rejected(pack(tmp_path, files), status, words)


@pytest.mark.parametrize("pack", [as_zip, as_tar])
def test_an_archive_inside_another_is_named(tmp_path, pack):
    path = pack(tmp_path, {"work/mine.zip": b"PK"})
    assert_rejected(path, Status.MISSING, "Hand in work/mine.zip itself")


def test_links_are_never_followed(tmp_path):
    for member in (
        link("other", "/etc"),
        link("a/other", "../.."),
        link("a/b/other", "../x", tarfile.LNKTYPE),
    ):
        assert_rejected(
            as_tar(tmp_path, CLEAN, members=[member]), Status.REFUSED, "escapes"
        )
    inside = as_tar(tmp_path, {"x": b"x"}, members=[link("create.c", "x")])
    assert_rejected(inside, Status.REFUSED, "is a link")

    member = zipfile.ZipInfo("proc/create.c")
    member.external_attr = 0o120777 << 16
    zipped = as_zip(tmp_path, {member: os.fsencode(ROOT / "proc/create.c")})
    assert_rejected(zipped, Status.REFUSED, "escapes")

    (tmp_path / "folder").mkdir()
    (tmp_path / "folder/proc").symlink_to(ROOT / "proc")
    assert_rejected(tmp_path / "folder", Status.MISSING, "missing")
    (tmp_path / "folder/create.c").symlink_to(ROOT / "proc/create.c")
    assert_rejected(tmp_path / "folder", Status.REFUSED, "is a link")


def test_an_archive_over_200_mb_is_refused_by_what_it_declares(tmp_path):
    header = tarfile.TarInfo("big")
    header.size = 201_000_000
    (tmp_path / "big.tar").write_bytes(header.tobuf() + bytes(10240))
    assert_rejected(tmp_path / "big.tar", Status.REFUSED, "200 MB")

    with zipfile.ZipFile(tmp_path / "big.zip", "w") as archive:
        for name in "ab":
            archive.writestr(name, b"x")
            archive.getinfo(name).file_size = 101_000_000
    assert_rejected(tmp_path / "big.zip", Status.REFUSED, "200 MB")


@pytest.mark.parametrize("pack", [as_zip, as_tar, as_tar_gz])
def test_a_damaged_archive_never_raises_anything_else(tmp_path, pack):
    path = pack(tmp_path, CLEAN)
    whole = path.read_bytes()
    refused, reader = 0, submission.Reader(CREATE)
    for at in range(0, len(whole), len(whole) // 60):
        for damaged in (whole[:at], whole[:at] + b"\xff\0\xff" + whole[at + 3 :]):
            path.write_bytes(damaged)
            try:
                reader.take_at(path)
            except Rejected:
                refused += 1
    assert refused > 10


def test_names_are_as_short_as_tells_them_apart():
    paths = ["x/ann/lab.zip", "x/bob/lab.zip", "x/cy.zip", "x/\x1b[2J\n"]
    uploads = downloads.Gathering([Path(path) for path in paths]).uploads
    names = [upload.name for upload in uploads]
    assert names == ["ann/lab.zip", "bob/lab.zip", "cy.zip", "\\x1b[2J\\n"]


STUB = trees.start(CREATE)["proc/create.c"]
OLD_STUB = trees.start(definition.in_edition(CREATE, 1))["proc/create.c"]
WORK = CLEAN["proc/create.c"]


@pytest.mark.parametrize(
    "name",
    "create (1).c|create-1.c|Ann_create.c|create.c.txt|create copy.C|lab2.c".split("|"),
)
@pytest.mark.parametrize(
    "beside", [{}, {"proc/create.c": STUB}, {"create.c": OLD_STUB}]
)
def test_a_renamed_file_is_taken_and_beats_an_untouched_stub(tmp_path, name, beside):
    others = {
        "create_test.c": b"int main(void) { create(); }",
        "xsh_create.c": b"int x;",
    }
    taken = submission.take(CREATE, as_zip(tmp_path, {name: WORK, **beside, **others}))
    assert taken.files == {"proc/create.c": WORK}
    assert taken.notes[0] == f"{name} was taken as proc/create.c."


def test_real_work_beats_a_stub_at_the_right_path(tmp_path):
    path = as_zip(tmp_path, {"lab/proc/create.c": STUB, "create.c": WORK})
    assert submission.take(CREATE, path).files == {"proc/create.c": WORK}


def test_a_corrected_file_beats_the_zip_beside_it_and_pictures_do_no_harm(tmp_path):
    upload = as_upload(tmp_path, CLEAN)
    pictures = handout.zipped({"screen.png": b"\x89PNG"})
    more = {"create.c": WORK + b"//", "pictures.zip": pictures, "cut.zip": b"PK"}
    folders.write(more, upload)
    taken = submission.take(CREATE, upload)
    assert taken.files == CLEAN | {"proc/create.c": WORK + b"//"}
    assert "create.c was graded, and proc/create.c in work.ZIP was not." in taken.notes


@pytest.mark.parametrize(
    "files, status, words",
    [
        (
            {"create (1).c": WORK, "create (2).c": WORK + b"//"},
            "ambiguous",
            "create (2).c",
        ),
        (
            {"report.pdf": b"%PDF", "a.docx": b"x"},
            "missing file",
            "has a.docx, report.pdf",
        ),
        ({"work.rar": b"Rar!\x1a\7\0"}, "refused", "is a .rar archive"),
        ({"work.7z": b"7z\xbc\xaf\x27\x1c"}, "refused", "is a .7z archive"),
        (
            {"ann/proc/create.c": WORK, "bob/create.c": b"x"},
            "ambiguous",
            "several students",
        ),
        (
            {"ann/create.c": WORK, "bob/userret.c": b"x"},
            "ambiguous",
            "several students",
        ),
        ({f"{n}/create.c": WORK for n in "abc"}, "ambiguous", "several students"),
        (
            {
                "a.zip": handout.zipped(CLEAN),
                "b.zip": handout.zipped({"create.c": b"x"}),
            },
            "ambiguous",
            "several students",
        ),
    ],
)
def test_where_nothing_fits_the_message_says_what_was_there(
    tmp_path, files, status, words
):
    assert_rejected(as_folder(tmp_path, files), Status(status), words)


def test_a_flat_submission_keeps_its_new_header_where_it_is_found(tmp_path):
    given = {"lock.c": b"#include <mine.h>\n", "mine.h": b"int a;", "more.c": b"int b;"}
    taken = submission.take(definition.find("locks"), as_zip(tmp_path, given))
    assert taken.files.keys() == {"proc/lock.c", "include/mine.h", "proc/more.c"}
