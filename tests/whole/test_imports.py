"""The C code keeps to its map. `make lint` checks Python's imports."""

import re
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

SOURCES = Path(__file__).parents[2] / "runtime" / "c"
ROWS = re.findall(r"^\| `([\w/]+)/` \|.*\|(.*)\|$", (SOURCES / "README.md").read_text(), re.M)
ALLOWED = {folder: set(re.findall(r"\w+", below)) for folder, below in ROWS}
TEXTS = {str(path.relative_to(SOURCES)): path.read_text() for path in SOURCES.rglob("*.[ch]")}
INCLUDES = {name: re.findall(r'"([\w/]+\.[ch])"', text) for name, text in TEXTS.items()}


def folder_of(name):
    return name.rpartition("/")[0]


def may_use(folder, other):
    """A name covers the folders inside it, unless this is one of them."""
    parts = other.split("/")
    is_sibling = len(parts) > 1 and folder.startswith(f"{parts[0]}/")
    return other in (folder, "") or bool(ALLOWED[folder] & set(parts[is_sibling:]))


def test_the_map_has_every_folder_and_points_one_way():
    order = list(ALLOWED)
    assert set(order) == set(map(folder_of, TEXTS)) - {""}
    for at, folder in enumerate(order):
        assert not [later for later in order[at + 1 :] if may_use(folder, later)], folder


@pytest.mark.parametrize("folder", ALLOWED)
def test_folder_includes_only_from_below(folder):
    for name in (name for name in TEXTS if folder_of(name) == folder):
        assert all(may_use(folder, folder_of(other)) for other in INCLUDES[name]), name


def test_no_includes_form_a_circle():
    assert set(TopologicalSorter(INCLUDES).static_order()) == set(TEXTS)


def users(header, declared, homes):
    """A header may speak for the folders inside its own. Then those of them that call count."""
    inside = f"{folder_of(header)}/"
    if not any(home.startswith(inside) for home in homes):
        return {folder_of(header)}
    callers = (name for name, text in TEXTS.items() if re.search(rf"\b{declared}\(", text))
    return {folder for folder in map(folder_of, callers) if folder.startswith(inside)}


def test_no_header_declares_what_a_folder_above_defines():
    """That would be a call upward without an include. Only the engines' hooks are so."""
    function = r"(?m)^(?!static|typedef)\w[\w ]*[ *](\w+)\([^;{}]*\)"
    homes = {}
    for name, text in TEXTS.items():
        for defined in re.findall(function + r" \{", text):
            homes.setdefault(defined, set()).add(folder_of(name))
    upward = {
        declared
        for name, text in TEXTS.items()
        for declared in re.findall(function + ";", text)
        if folder_of(name) and declared in homes
        for user in users(name, declared, homes[declared])
        if not any(may_use(user, home) for home in homes[declared])
    }
    assert upward == {"ppl_collect", "ppl_alloc_large"}


def test_smc_stays_small():
    assert sum(text.count("\n") for name, text in TEXTS.items() if name.startswith("smc/")) < 2500
