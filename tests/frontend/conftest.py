import pytest

from pplc import frontend


@pytest.fixture(scope="session")
def parse():
    """Compiles source text as `model.mc`, with `files` as the disk."""

    def parse(text, files=None, **options):
        disk = {path: content.encode() for path, content in (files or {}).items()}
        return frontend.parse(text.encode(), "model.mc", read=disk.get, **options)

    return parse
