"""The small lab that most of these tests grade. census.py has submissions to it."""

import pytest
from support import vexin


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    folder = tmp_path_factory.mktemp("labs") / "census"
    assert vexin("lab", "new", folder).returncode == 0
    with (folder / "lab.ini").open("a") as manifest:
        manifest.write("instructions = 5M\n")
    return folder
