"""The parser of the commands' flags."""

from __future__ import annotations

import re
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from difflib import get_close_matches


class Parser(ArgumentParser):
    def flags(self, arguments: Sequence[str] | None) -> Namespace:
        """As `parse_args`, with a suggestion for a misspelt flag."""
        found, others = self.parse_known_args(arguments)
        if others:
            known = re.findall(r"(?<![\w-])--[a-z][\w-]*", ArgumentParser.format_help(self))
            names = (word.partition("=")[0] for word in others if word.startswith("-"))
            near = (flag for name in names for flag in get_close_matches(name, known, 1, 0.7))
            hint = f"; did you mean {meant}?" if (meant := " and ".join(near)) else ""
            self.error(f"unrecognized arguments: {' '.join(others)}{hint}")
        return found
