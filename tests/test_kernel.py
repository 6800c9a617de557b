"""Kernel behaviour, on the board, in both builds. The cases are in tests/board."""

import pytest
from support import assert_case_passes, cases_in

PROGRAMS = ("memory",)


@pytest.mark.parametrize(
    "name, case", [(name, case) for name in PROGRAMS for case in cases_in(name)]
)
def test_case(name, case, fast):
    assert_case_passes(name, case, fast)
