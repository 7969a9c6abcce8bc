"""Input, output and endings, which all the tools share."""

import errno
import os
import stat
import sys

import pytest

from pplc import CompileError, PplError, UsageError
from pplc.tools.common import guarded, open_output, read_source


def write(path, content=b"new"):
    with open_output(str(path)) as file:
        file.write(content)


def test_a_failure_keeps_the_earlier_file(tmp_path):
    path = tmp_path / "out"
    path.write_text("old")
    with pytest.raises(KeyError), open_output(str(path)) as file:
        file.write(b"half")
        raise KeyError
    assert (path.read_text(), os.listdir(tmp_path)) == ("old", ["out"])


def test_a_link_and_permissions_survive(tmp_path):
    target, link = tmp_path / ("long" * 63), tmp_path / "link"
    target.write_text("old")
    target.chmod(0o640)
    link.symlink_to(target)
    write(link)
    assert link.is_symlink() and target.read_text() == "new"
    assert stat.S_IMODE(target.stat().st_mode) == 0o640


def test_pipes_and_descriptors_are_written_in_place(tmp_path):
    pipe, log = tmp_path / "pipe", tmp_path / "log"
    os.mkfifo(pipe)
    with open(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        write(pipe)
        assert reader.read() == b"new" and pipe.is_fifo()
    log.write_text("old ")
    with log.open("a") as file:
        write(f"/dev/fd/{file.fileno()}")
    assert log.read_text() == "old new"


@pytest.mark.parametrize(
    ("name", "why"),
    [("no/out", "no such file or directory"), (".", "is a directory"), ("new/", "is a directory")],
)
def test_paths_that_cannot_be_written(tmp_path, name, why):
    with pytest.raises(PplError, match=f"cannot write .*: {why}"):
        write(f"{tmp_path}/{name}")
    assert os.listdir(tmp_path) == []


@pytest.mark.skipif(os.geteuid() == 0, reason="root may write any file")
def test_a_read_only_file_is_not_replaced(tmp_path):
    (tmp_path / "out").touch(0o444)
    with pytest.raises(PplError, match="permission denied"):
        write(tmp_path / "out")


def test_a_full_disk(tmp_path):
    with (
        pytest.raises(PplError, match=r"cannot write .*out: no space left on device"),
        open_output(str(tmp_path / "out")),
    ):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


def test_sources_that_cannot_be_read(tmp_path, monkeypatch):
    with pytest.raises(CompileError, match=r"cannot read .*: is a directory"):
        read_source(str(tmp_path))
    monkeypatch.setattr(sys, "stdin", None)
    with pytest.raises(CompileError, match="cannot read standard input: it is closed"):
        read_source("-")
    monkeypatch.setattr(sys, "stdout", None)
    with pytest.raises(PplError, match="cannot write standard output: it is closed"):
        write("-")


@pytest.mark.parametrize(
    ("error", "status", "message"),
    [
        (PplError("wrong"), 1, "error: wrong\n"),
        (UsageError("wrong"), 2, "error: wrong\n"),
        (KeyboardInterrupt(), 130, "interrupted\n"),
        (BrokenPipeError(), 141, ""),
        (MemoryError(), 1, "error: out of memory\n"),
        (OSError(errno.ENOSPC, "No space"), 1, "error: cannot write the output: no space\n"),
        (
            ValueError("two\nlines"),
            1,
            "error: internal error, a bug in pplc: ValueError: two lines "
            "(PPLC_TRACEBACK=1 shows where)\n",
        ),
    ],
)
def test_endings(capsys, monkeypatch, error, status, message):
    def fail():
        raise error

    assert (guarded(fail), capsys.readouterr().err) == (status, message)
    monkeypatch.setenv("PPLC_TRACEBACK", "1")
    guarded(fail)
    assert ("Traceback" in capsys.readouterr().err) == (status < 128)


def test_a_clone_that_is_not_built_says_so(monkeypatch, tmp_path):
    from pplc.runtime import native

    monkeypatch.setattr(native, "LIBRARIES", tmp_path / "runtime" / "lib")
    assert "install pplc again" in str(native.not_built())
    (tmp_path / "pyproject.toml").touch()
    assert f"imported pplc from the clone {tmp_path}," in str(native.not_built())
