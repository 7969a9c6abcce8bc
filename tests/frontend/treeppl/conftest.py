import pytest

from pplc.driver.deep_recursion import on_deep_stack
from pplc.frontend import treeppl


@pytest.fixture(scope="session")
def parse():
    """Compiles source text as `model.tppl` to `ppl`, with `files` as the disk."""

    def parse(text, files=None):
        disk = {path: content.encode() for path, content in (files or {}).items()}
        return on_deep_stack(
            lambda: treeppl.parse(text.encode(), "model.tppl", (), False, disk.get, None)
        )

    return parse
