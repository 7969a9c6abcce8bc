"""Rewords the faults of the builtins for TreePPL, whose indices start at 1."""

from __future__ import annotations

import re

from ...runtime.program import Site

_REWORDED = (
    (r"^(index \{0\} is out of range .*)", r"\1; indices run from 1 to the length", "n"),
    (r"^(a sequence of length \{2\} has no .* index \{0\})", r"\1; indices start at 1", "n"),
    (r"^(floor|ceil|round)fi\b", r"\1", ""),
)


def reword(site: Site) -> Site:
    for pattern, replacement, details in _REWORDED:
        message, count = re.subn(pattern, replacement, site.message)
        if count:
            return site._replace(message=message, details=details + site.details[len(details) :])
    return site
