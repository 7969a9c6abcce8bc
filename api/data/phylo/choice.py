"""Chooses one of a file's trees or alignments, by number or name, and parses only that one."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from itertools import islice
from typing import Generic, NamedTuple, Protocol, TypeVar

from ..messages import Mismatch, alternatives, listing, quote

_NAMES_SHOWN = 5
_NUMBER = re.compile(r"#?(-?[0-9]{1,19})")


class _Located(Protocol):
    @property
    def error(self) -> Callable[[str, int], Exception]: ...


T = TypeVar("T", bound=_Located)


class Entry(NamedTuple, Generic[T]):
    name: str | None
    load: Callable[[], T]


def choose(entries: Iterable[Entry[T]], choice: str | None, what: str) -> T:
    """The chosen entry, or else the only one."""
    if choice is not None:
        return _find(entries, choice, what).load()
    first = list(islice(entries, _NAMES_SHOWN + 1))
    if not first:
        raise Mismatch(f"there is no {what} here")
    if len(first) == 1:
        return first[0].load()
    count = f"more than {_NAMES_SHOWN}" if len(first) > _NAMES_SHOWN else len(first)
    names = [entry.name for entry in first[:_NAMES_SHOWN] if entry.name]
    by_name = f", or by name ({listing(names)})" if names else ""
    problem = f"there are {count} {what}s and none is chosen: choose one as in `FILE:1`{by_name}"
    raise first[1].load().error(problem, 0)


def _find(entries: Iterable[Entry[T]], choice: str, what: str) -> Entry[T]:
    """`#2` is a number even if some entry is called `2`. `-1` is the last."""
    digits = _NUMBER.fullmatch(choice)
    number = int(digits[1]) if digits else None
    passed: list[Entry[T]] = []
    found: dict[int, Entry[T]] = {}
    for position, entry in enumerate(entries, 1):
        passed.append(entry)
        name = entry.name or ""
        if position == number or name.replace("_", " ") == choice.replace("_", " "):
            found[position] = entry
        if len(found) > 1:
            one, other = found
            problem = f"{quote(choice)} could be {what} {one} or {other}"
            raise entry.load().error(f"{problem}: write `FILE:#{one}` or `FILE:#{other}`", 0)
        # A posterior sample is long. Read on only if a later tree may have this number as its name.
        if position == number and (choice[0] == "#" or name == choice or not name.isdigit()):
            break
    if found:
        return found.popitem()[1]
    if number is None:
        names = [entry.name for entry in passed if entry.name]
        others = alternatives(choice, names, "names")
        raise Mismatch(f"no {what} is called {quote(choice)}; {others}")
    if -len(passed) <= number < 0:
        return passed[number]
    raise Mismatch(f"there is no {what} {number}: they count from 1, and there are {len(passed)}")
