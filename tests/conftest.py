import os
import sys
from pathlib import Path

import pytest

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tools"))
pytest.register_assert_rewrite("support")

# What `make test ARGS=...` was given is not for the makes that tests run.
for name in ("MAKEFLAGS", "MFLAGS", "MAKELEVEL", "MAKEOVERRIDES", "ARGS"):
    os.environ.pop(name, None)


@pytest.fixture(params=[False, True], ids=["checked", "fast"])
def fast(request):
    """Runs a test once in each build."""
    return request.param
