"""Reads a model's inputs from files, command-line text and Python values. Internal.

Each reader turns what it is given into the plain values that `runtime.values.schema` describes,
led by the declared type. DendroPy is imported on first use, and pandas never.
"""

from .bindings import bind, members, parse_bindings

__all__ = ["bind", "members", "parse_bindings"]
