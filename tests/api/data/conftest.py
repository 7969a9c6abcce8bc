import pytest


@pytest.fixture
def save(tmp_path, monkeypatch):
    """Writes a file in a fresh working directory, and gives its name."""
    monkeypatch.chdir(tmp_path)

    def save(name, content):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return name

    return save
