import os
import sys
from pathlib import Path

import pytest

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tools"))
pytest.register_assert_rewrite("census", "debugging", "support")

# What `make test ARGS=...` was given is not for the makes that tests run.
for name in ("MAKEFLAGS", "MFLAGS", "MAKELEVEL", "MAKEOVERRIDES", "ARGS"):
    os.environ.pop(name, None)


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport(item, call):
    """A test that asks for the sandbox is skipped on a host that can have none."""
    from support import NO_SANDBOX, why_no_sandbox

    report = (yield).get_result()
    if call.excinfo and NO_SANDBOX in str(call.excinfo.value) and why_no_sandbox():
        report.outcome = "skipped"
        report.longrepr = (str(item.path), item.location[1], why_no_sandbox())


@pytest.fixture(
    params=[False, pytest.param(True, marks=pytest.mark.long)], ids=["checked", "fast"]
)
def fast(request):
    """Runs a test once in each build; in the fast one, among the long tests."""
    return request.param
