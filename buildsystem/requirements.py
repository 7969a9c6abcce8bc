"""Prints requirements from pyproject.toml, one on each line.

python buildsystem/requirements.py build     those of the build
python buildsystem/requirements.py lowest    the lowest versions that users may have
"""

from __future__ import annotations

import re
import sys
import tomllib
from pathlib import Path

_FOR_DEVELOPERS = ("test", "lint", "wheels")


def requirements(kind: str) -> list[str]:
    settings = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text())
    if kind == "build":
        return settings["build-system"]["requires"]
    extras = settings["project"]["optional-dependencies"]
    lists = [rows for name, rows in extras.items() if name not in _FOR_DEVELOPERS]
    rows = (row for rows in (settings["project"]["dependencies"], *lists) for row in rows)
    return [re.sub(r">=([\d.]+).*", r"==\1", row) for row in rows]


if __name__ == "__main__":
    print(*requirements(sys.argv[1]), sep="\n")
