"""Imports between folders point one way."""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
BELOW = {
    "runtime": set(),
    "dialects": set(),
    "frontend": {"dialects"},
    "passes": {"dialects", "runtime"},
    "backends": {"frontend", "passes", "dialects", "runtime"},
    "api": {"backends", "runtime"},
    "tools": {"api", "backends", "passes", "dialects", "runtime"},
}


def imported_folders(path):
    package = path.relative_to(ROOT).parts[:-1]
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            assert all(alias.name.split(".")[0] != "pplc" for alias in node.names), path
        elif isinstance(node, ast.ImportFrom):
            module = node.module.split(".") if node.module else []
            assert node.level or module[0] != "pplc", f"{path} has an absolute import"
            if node.level:
                base = [*package[: len(package) + 1 - node.level], *module]
                yield from base[:1] or (alias.name for alias in node.names)


@pytest.mark.parametrize("folder", BELOW)
def test_folder_imports_only_from_below(folder):
    paths = list((ROOT / folder).rglob("*.py"))
    assert paths
    allowed = {folder, "errors", "text", *BELOW[folder]}
    wrong = {(p.name, name) for p in paths for name in imported_folders(p) if name not in allowed}
    assert not wrong
