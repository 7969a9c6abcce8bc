"""The C code includes only what its map allows. `make lint` checks Python's imports."""

import re
from pathlib import Path

import pytest

SOURCES = Path(__file__).parents[2] / "runtime" / "c"
ROWS = re.findall(r"^\| `(\w+)/` \|.*\|(.*)\|$", (SOURCES / "README.md").read_text(), re.M)
ALLOWED = {folder: {folder, *re.findall(r"\w+", below)} for folder, below in ROWS}


@pytest.mark.parametrize("folder", sorted(p.name for p in SOURCES.iterdir() if p.is_dir()))
def test_folder_includes_only_from_below(folder):
    for path in (SOURCES / folder).iterdir():
        assert set(re.findall(r'#include "(\w+)/', path.read_text())) <= ALLOWED[folder], path
