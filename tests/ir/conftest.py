import io
import sys

import pytest


@pytest.fixture(autouse=True)
def _own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("PPLC_CACHE_DIR", str(tmp_path / "cache"))


@pytest.fixture
def tool(capfd, monkeypatch):
    """Runs a tool's `main` in this process. Returns its output, or its messages if it must fail."""

    def run(main, *arguments, stdin="", status=0):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin.encode())))
        ended = main([str(argument) for argument in arguments])
        out, err = capfd.readouterr()
        assert ended == status, err
        return err if status else out

    return run
