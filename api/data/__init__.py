"""Reads a model's inputs from files, command-line text and Python values. Internal.

Each reader turns what it is given into the plain values that `runtime.schema` describes, led by
the declared type. DendroPy and `csv` are imported on first use, and pandas never.
"""

from .bindings import bind, parse_bindings

__all__ = ["bind", "parse_bindings"]
