import pytest

from ..api.conftest import folder, ppl_run, root, start  # noqa: F401


@pytest.fixture(autouse=True)
def _quick(quick_build):
    pass
