import pytest

from pplc.runtime import native

from . import planted


@pytest.fixture(scope="session")
def _planted_library(tmp_path_factory):
    return planted.library(tmp_path_factory.mktemp("planted"))


@pytest.fixture
def plant(_planted_library, monkeypatch):
    """Models that are compiled after a call of this run on an engine with the named bug."""

    def plant(name):
        monkeypatch.setattr(native, "library", lambda: _planted_library)
        planted.switch_on(_planted_library, name)

    return plant
