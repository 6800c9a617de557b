"""The manual's examples do what it shows, and its links lead somewhere."""

import re

import pytest
from following import follow
from support import ROOT

GUIDE = (ROOT / "docs/changing-the-kernel.md").read_text()
PAGES = [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")]


@pytest.mark.long
@pytest.mark.parametrize("name", ["tutorial", "changing-the-kernel"])
def test_every_example_prints_what_the_page_shows(tmp_path, name):
    page = (ROOT / f"docs/{name}.md").read_text()
    assert follow(page, tmp_path) == page.count("\n$ ")


def anchors(path):
    titles = re.findall(r"(?m)^#+ (.*)", path.read_text())
    return [re.sub(r"[^\w -]", "", t).lower().replace(" ", "-") for t in titles]


def test_every_link_leads_to_a_file_and_a_heading():
    broken = []
    for page in PAGES:
        for file, part in re.findall(r"\]\(([\w./-]*)#?([\w-]*)\)", page.read_text()):
            target = page.parent / file if file else page
            if not target.exists() or (part and part not in anchors(target)):
                broken.append(f"{page.name}: {file}#{part}")
    assert broken == []


def test_the_table_of_the_books_files_leads_to_files_that_exist():
    rows = re.findall(r"(?m)^\|[^|]*\|([^|]*)\|(.*)\|", GUIDE.partition("| chapter")[2])
    assert len(rows) > 20
    for theirs, ours in rows:
        places = [word for word in re.findall(r"`(\S+)`", ours) if "/" in word]
        if places and places[0].endswith("/"):
            places += [places[0] + name for name in re.findall(r"`(\S+)`", theirs)]
        assert [place for place in places if not (ROOT / place).exists()] == []
