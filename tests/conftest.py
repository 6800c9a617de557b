import sys
from pathlib import Path

import pytest

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tools"))
pytest.register_assert_rewrite("support")


@pytest.fixture(params=[False, True], ids=["checked", "fast"])
def fast(request):
    """Runs a test once in each build."""
    return request.param
