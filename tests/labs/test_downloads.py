"""From a course system's download to its gradebook."""

import codecs
import csv

import pytest
from support import vexin

from vexin_tool.host.errors import UserError
from vexin_tool.lab import definition, folders, handout, submission
from vexin_tool.lab.downloads import Gathering
from vexin_tool.lab.gradebook import Gradebook

pytestmark = pytest.mark.xdist_group("labs")

RIGHT = (definition.TEMPLATE / "solution/proc/census.c").read_bytes()
WRONG = RIGHT.replace(b"pid = 0", b"pid = 1")
PACKED = handout.zipped({"proc/census.c": WRONG})
METADATA = b"""---
submission_11:
  :submitters:
  - :name: Zo\xc3\xab O'Neil
    :sid: '007'
    :email: zoe@example.edu
  :created_at: 2024-09-24 21:26:05.123 Z
  :history:
  - :submitters:
    - :name: Somebody Else
submission_12:
  :submitters:
  - :name: Bo Li
    :sid:
    :email: bo@example.edu
  :created_at: 2024-09-25 08:00:00.000 Z
"""

# Zoë's latest attempt is right, and Bo's is wrong.
DOWNLOADS = {
    "Canvas": {
        "oneilzoe_101_9001_census.c": WRONG,
        "oneilzoe_101_9007_census-1.c": RIGHT,
        "libo_LATE_102_9003_my_work.zip": PACKED,
    },
    "Moodle": {
        "Zoë O'Neil_101_assignsubmission_file_/census.c": RIGHT,
        "Zoë O'Neil_101_assignsubmission_onlinetext_/onlinetext.html": b"hello",
        "Bo Li_102_assignsubmission_file_work.zip": PACKED,
    },
    "Blackboard": {
        "Lab_1_z_oneil_attempt_2024-09-09-10-00-00_census.c": WRONG,
        "Lab_1_z_oneil_attempt_2024-09-24-21-26-05_census.c": RIGHT,
        "Lab_1_z_oneil_attempt_2024-09-24-21-26-05.txt": b"Name: Zoe (z_oneil)\r\n",
        "Lab_1_bli_attempt_2024-09-25-08-00-00_work.zip": PACKED,
    },
    "Brightspace": {
        "index.html": b"<html>",
        "501-77 - Zoë O'Neil - Sep 24, 2024 1126 AM/census.c": WRONG,
        "501-77 - Zoë O'Neil - Sep 24, 2024 126 PM/census.c": RIGHT,
        "502-77 - Bo Li - Oct 1, 2024 1205 AM - work.zip": PACKED,
    },
    "Gradescope": {
        "assignment_5_export/submission_metadata.yml": METADATA,
        "assignment_5_export/submission_11/census.c": RIGHT,
        "assignment_5_export/submission_12/proc/census.c": WRONG,
    },
}
# Of Bo and then of Zoë: name, id, late, submitted.
DETAILS = {
    "Canvas": "libo|102|yes|,oneilzoe|101|no|",
    "Moodle": "Bo Li|102||,Zoë O'Neil|101||",
    "Blackboard": "bli|bli||2024-09-25 08:00:00,z_oneil|z_oneil||2024-09-24 21:26:05",
    "Brightspace": "Bo Li|502||2024-10-01 00:05,Zoë O'Neil|501||2024-09-24 13:26",
    "Gradescope": "Bo Li|bo@example.edu||2024-09-25 08:00:00 Z,"
    "Zoë O'Neil|007||2024-09-24 21:26:05 Z",
}
# With a place for Zoë's mark and for Bo's. Cy handed nothing in.
SHEETS = {
    "Canvas": "Student,ID,SIS User ID,Section,Lab 1 (55),Current Score\n"
    "    Points Possible,,,,100.00,(read only)\n"
    '"O\'Neil, Zoë",101,00102,A,{},1.50\n"Li, Bo",102,00101,"A\nB",{},\n'
    '"Cy",103,9,A,7,',
    "Moodle": 'Identifier,"Full name",Grade,"Maximum Grade","Feedback comments"\r\n'
    '"Participant 101","Zoë O\'Neil",{},100.00,"=""a"""\r\n'
    '"Participant 102","Bo Li",{},100.00,\r\n"Participant 103",Cy,,100.00,\r\n',
    "Blackboard": '"Last Name"\t"Username"\t"Lab 1 [Total Pts: 100 Score] |44"\r\n'
    '"O\'Neil"\t"z_oneil"\t"{}"\r\n"Li"\t"bli"\t"{}"\r\n"Cy"\t"cy"\t""\r\n',
    "Brightspace": "OrgDefinedId;Last Name;First Name;Lab 1 Points Grade;"
    "End-of-Line Indicator\n#007;O'Neil;Zoë;{};#\n#008;Li;Bo;{};#\n#009;Cy;;;#\n",
    "Gradescope": "Name,SID,Email,Grade\nZ,7,,{}\nB,,Bo@example.edu,{}\nCy,9,,\n",
}
ENCODINGS = [
    (b"", "utf-8"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (b"", "cp1252"),
]


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    folder = tmp_path_factory.mktemp("labs") / "census"
    handout.new_lab(folder)
    return folder


def zipped(folder, files):
    (folder / "download.zip").write_bytes(handout.zipped(files))
    return folder / "download.zip"


def uploads_of(folder, files):
    return Gathering([zipped(folder, files)]).uploads


def gradebook(folder, sheet, column=None):
    (folder / "in.csv").write_text(sheet)
    return Gradebook(folder / "in.csv", column)


@pytest.mark.parametrize("system", DOWNLOADS)
def test_a_download_is_split_by_student_however_it_is_given(lab, system, tmp_path):
    folders.write(DOWNLOADS[system], tmp_path / "unpacked")
    parts = sorted((tmp_path / "unpacked").iterdir())
    reader = submission.Reader(definition.load(lab))
    for given in (
        [zipped(tmp_path, DOWNLOADS[system])],
        [tmp_path / "unpacked"],
        parts,
    ):
        with Gathering(given) as gathered:
            uploads = gathered.uploads
            files = [reader.take(u.entries.__iter__, False).files for u in uploads]
        assert [each["proc/census.c"] for each in files] == [WRONG, RIGHT]
        details = ",".join(f"{u.name}|{u.id}|{u.late}|{u.submitted}" for u in uploads)
        assert details == DETAILS[system] or given is parts
        assert not gathered.strays


def test_one_students_files_are_not_taken_for_a_download(tmp_path):
    for files in ({"lab_2_1_census.c": RIGHT}, {"submission_1/census.c": RIGHT}):
        (upload,) = uploads_of(tmp_path, files)
        assert upload.path == tmp_path / "download.zip"


@pytest.mark.parametrize("system", SHEETS)
@pytest.mark.parametrize("mark, encoding", ENCODINGS)
def test_only_the_marks_change_in_a_gradebook(system, mark, encoding, tmp_path):
    def sheet(*marks):
        return mark + SHEETS[system].format(*marks).encode(encoding)

    (tmp_path / "in.csv").write_bytes(sheet("", "12"))
    bo, zoe = uploads = uploads_of(tmp_path, DOWNLOADS[system])
    book = Gradebook(tmp_path / "in.csv", None)
    book.match(uploads)
    book.fill(zoe, 100, 100)
    book.fill(bo, 70.5, 100)
    assert book.content() == sheet("100", "70.5")
    assert [name[:2] for name in book.absent] == ["Cy"] and not book.strangers


def test_marks_are_scaled_to_the_columns_maximum(tmp_path):
    uploads = uploads_of(tmp_path, DOWNLOADS["Canvas"])
    book = gradebook(tmp_path, "Student;ID;A (1)\nPoints  Possible;;20,00\nBo;102.0;\n")
    book.match(uploads)
    book.fill(uploads[0], 77, 100)
    assert book.content().endswith(b"Bo;102.0;15,4\n")
    assert book.strangers == ["oneilzoe"]


@pytest.mark.parametrize(
    "sheet",
    [
        "A (1),ID,Student\n20.00,,Points Possible\n{},102,Bo\n",
        "Student,ID,A (1)\n,,Manual Posting\nPuntos posibles,,20.00\nBo,102,{}\n",
        "Student,ID,A (1)\nBo,102,{}\nPoints Possible,,20.00\n",
    ],
    ids=["columns moved", "translated", "rows sorted"],
)
def test_the_row_of_maxima_is_found_wherever_it_is(sheet, tmp_path):
    uploads = uploads_of(tmp_path, DOWNLOADS["Canvas"])
    book = gradebook(tmp_path, sheet.format(""))
    book.match(uploads)
    book.fill(uploads[0], 75, 100)
    assert book.content().decode() == sheet.format(15)
    assert book.absent == []


def test_an_excused_student_stays_excused(tmp_path):
    bo, zoe = uploads = uploads_of(tmp_path, DOWNLOADS["Canvas"])
    book = gradebook(tmp_path, SHEETS["Canvas"].format("12", "EX"))
    book.match(uploads)
    book.fill(bo, 70, 100)
    book.fill(zoe, 100, 100)
    assert book.content().decode() == SHEETS["Canvas"].format("100", "EX")
    assert "Li, Bo (102) is excused" in bo.notes[0]
    assert book.excused == ["Li, Bo (102)"]


def test_an_unclear_column_or_match_names_the_choices(tmp_path):
    sheet = "Student,ID,Lab 1 (5),Lab 10 (6)\nBo,102,,\n"
    assert gradebook(tmp_path, sheet, "lab 1").heading == "Lab 1 (5)"
    for column in (None, "Lab", "Quiz"):
        with pytest.raises(UserError, match=r'"Lab 1 \(5\)", "Lab 10 \(6\)"'):
            gradebook(tmp_path, sheet, column)
    twins = "Username,Name,A Points Grade\n#a,Bo Li,\n#b,Li Bo,\n"
    with pytest.raises(UserError, match=r"Bo Li \(#a\) or Li Bo \(#b\)"):
        gradebook(tmp_path, twins).match(uploads_of(tmp_path, DOWNLOADS["Brightspace"]))


@pytest.mark.long
def test_from_the_download_to_the_gradebook(lab, tmp_path):
    more = {"newal_104_9009_census (1).c": RIGHT, "mute_105_text.html": b"sorry"}
    (tmp_path / "in.csv").write_text(SHEETS["Canvas"].format("", ""))
    done = vexin(
        *("lab", "grade", lab, zipped(tmp_path, DOWNLOADS["Canvas"] | more)),
        *"--gradebook in.csv --marked out.csv --csv marks.csv --export moss".split(),
        cwd=tmp_path,
    )
    assert (tmp_path / "out.csv").read_text() == SHEETS["Canvas"].format(100, 70)
    rows = list(csv.DictReader((tmp_path / "marks.csv").open()))
    assert [(row["id"], row["late"], row["score"]) for row in rows] == [
        ("102", "yes", "70"),
        ("105", "no", "0"),
        ("104", "no", "100"),
        ("101", "no", "100"),
    ]
    said = " ".join(done.stdout.split())
    assert "100% 2 ####" in said and "70-79% 1 ####" in said
    assert "look at (2): mute: missing file newal: census (1).c was taken" in said
    assert (
        "no submission (1): Cy (103)" in said and "no student (2): mute newal" in said
    )
    exported = folders.read(tmp_path / "moss")
    assert exported["students/libo/proc/census.c"] == WRONG
    assert b"TODO" in exported["skeleton/proc/census.c"] and len(exported) == 4
