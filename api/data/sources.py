"""Works out what was given for an input (a path, literal text or a value), and reads it."""

from __future__ import annotations

import os
import re
from typing import Any, NamedTuple

from ...errors import DataError, LimitError
from ...runtime.schema import SeqOf, Type, Variant, Variants
from ...text import decode
from . import jsontext, phyjson, trees
from .cells import is_gap, read_word
from .messages import Document, Mismatch, alternatives, quote
from .scalars import describe, scalar
from .shapes import (
    is_cell,
    is_string,
    is_tree,
    option_payload,
    plain_constructors,
    without_option,
)
from .values import convert

LARGEST_FILE = 2**30

_CHUNK = 2**24
_LONGEST_PATH = 4096
_TABLES = (".csv", ".tsv", ".tab")
_JSONS = (".json", ".phyjson")
_NEWICK = re.compile(r"\s*+(?:#NEXUS|(?:\[[^\[\]\"]*+\]\s*+)*+\()", re.IGNORECASE)
_PACKED = {
    b"PK\x03\x04": "a spreadsheet or a zip archive: save the table as CSV",
    b"\xd0\xcf\x11\xe0": "a spreadsheet: save the table as CSV",
    b"\x1f\x8b": "compressed: unpack it first",
}


class Member(NamedTuple):
    """The value under one key of a JSON file that binds several inputs."""

    document: Document
    key: str
    value: Any


def members(path: str) -> dict[str, Member]:
    document = _read(os.path.expanduser(path))
    value = jsontext.parse(document)
    if not isinstance(value, dict):
        raise document.error(
            f"expected a record with one field for each input, found {describe(value)}; "
            "to give the file to one input, write `NAME=FILE`"
        )
    return {key: Member(document, key, item) for key, item in value.items()}


def load(given: Any, type: Type, variants: Variants, name: str) -> Any:
    """The value of the input `name`, in the schema's form."""
    loader = _Loader(type, variants, name)
    try:
        if isinstance(given, Member):
            return loader.element(given.document, given.value, given.key)
        if isinstance(given, str):
            return loader.text(given)
        if isinstance(given, os.PathLike):
            return loader.file(*_existing(os.fsdecode(given)))
        return convert(given, type, variants, name)
    except Mismatch as mismatch:
        raise DataError(mismatch.describe(name)) from None


def _split(text: str) -> tuple[str, str | None] | None:
    """The file that `FILE[:PART]` names, and the part. Either may hold colons."""
    if len(text) > _LONGEST_PATH:
        return None
    text = text if os.path.exists(text) or "\0" in text else os.path.expanduser(text)
    if os.path.exists(text):
        return text, None
    for colon in reversed([i for i, character in enumerate(text) if character == ":"]):
        if os.path.exists(text[:colon]):
            return text[:colon], text[colon + 1 :].strip() or None
    return None


def _existing(text: str, hint: str = "") -> tuple[str, str | None]:
    if found := _split(text):
        return found
    path = re.sub(r"(?<=..):[^:/\\]*$", "", text[:_LONGEST_PATH])
    raise DataError(f"there is no file {quote(path, _LONGEST_PATH)}{hint}")


def _read(path: str) -> Document:
    shown = quote(path, _LONGEST_PATH)
    raw = bytearray()
    try:
        with open(path, "rb") as file:
            # A pipe has no size to ask for.
            size = os.fstat(file.fileno()).st_size
            while size <= LARGEST_FILE and (chunk := file.read(_CHUNK)):
                raw += chunk
                size = max(size, len(raw))
    except (OSError, ValueError) as error:
        raise DataError(f"cannot read {shown}: {getattr(error, 'strerror', error)}") from None
    if size > LARGEST_FILE:
        raise LimitError(f"{shown} is over the limit of {LARGEST_FILE >> 20} MiB for a data file")
    for signature, advice in _PACKED.items():
        if raw.startswith(signature):
            raise Document(path, "").error(f"this file is {advice}")
    return Document(path, decode(bytes(raw), path))


class _Loader:
    def __init__(self, type: Type, variants: Variants, name: str) -> None:
        self.type = type
        self.variants = variants
        self.name = name
        self.plain = without_option(type, variants)
        self.is_option = option_payload(type, variants) is not None
        element = self.plain.element if isinstance(self.plain, SeqOf) else self.plain
        self.wants_trees = is_tree(element, variants)

    def present(self, value: Any) -> Any:
        return Variant("Some", value) if self.is_option else value

    def text(self, text: str) -> Any:
        if is_string(self.plain) or self.plain == "Char":
            return self.present(scalar(text, self.plain))
        word = text.strip()
        if self.is_option and (word in ("None", "null") or is_gap(word, self.plain)):
            return Variant("None")
        if word in plain_constructors(self.plain, self.variants):
            return self.present(Variant(word))
        is_literal = word.startswith(("[", "{", '"')) or _NEWICK.match(word)
        if is_cell(self.type, self.variants) and not is_literal:
            try:
                return self.word(word)
            except Mismatch:
                if not _split(text) and not re.search(r"\.[a-z]{3,}(:|$)", word):
                    raise
        if is_literal and not _split(text):
            return self.document(Document(None, text), None)
        is_list = isinstance(self.plain, SeqOf) and re.fullmatch(r"[-+.,\d\s]+", word)
        return self.file(*_existing(text, "; write a sequence as `[1, 2]`" if is_list else ""))

    def file(self, path: str, part: str | None) -> Any:
        document = _read(path)
        try:
            return self.document(document, part)
        except Mismatch as mismatch:
            raise document.error(mismatch.describe(self.name)) from None

    def document(self, document: Document, part: str | None) -> Any:
        """Reads a text in the format that its start, its name and the type point to."""
        suffix = os.path.splitext(document.name or "")[1].lower()
        start = document.text.lstrip()[:1]
        if is_string(self.plain) and suffix not in _JSONS and part is None:
            return self.present(document.text)
        if not start:
            raise document.error("the file is empty")
        is_newick = _NEWICK.match(document.text)
        may_be_json = document.name is None or (start in "[{" and suffix not in _TABLES)
        if suffix in _JSONS or (may_be_json and not is_newick):
            return self.json(document, part)
        ends_as_newick = document.text.rstrip().endswith(";") or document.name is None
        if self.wants_trees or (is_newick and ends_as_newick and suffix not in _TABLES):
            from . import newick

            return self.present(trees.take(newick.read(document), part, self.plain, self.variants))
        if is_cell(self.type, self.variants) and "\n" not in document.text.strip() and not part:
            return self.word(document.text.strip())
        from . import table

        return self.present(table.read(document, part, self.plain, self.variants, self.name))

    def word(self, word: str) -> Any:
        marks = (".", ",") if "," in word else (".",)
        return self.present(read_word(word, self.plain, self.variants, marks))

    def json(self, document: Document, part: str | None) -> Any:
        value = jsontext.parse(document)
        if phyjson.is_phyjson(value) and (self.wants_trees or "format" in value):
            try:
                return self.present(
                    trees.take(phyjson.read(value), part, self.plain, self.variants)
                )
            except Mismatch as mismatch:
                offset = jsontext.offset_of(document, mismatch.path)
                raise document.error(mismatch.problem, offset) from None
        if part is None:
            return self.element(document, value)
        keys = list(value) if isinstance(value, dict) else []
        if part not in keys:
            raise Mismatch(f"there is no key {quote(part)}; {alternatives(part, keys, 'keys')}")
        return self.element(document, value[part], part)

    def element(self, document: Document, value: Any, *path: str) -> Any:
        """Converts the JSON value at a path of the document."""
        try:
            return convert(value, self.type, self.variants, self.name)
        except Mismatch as mismatch:
            offset = jsontext.offset_of(document, (*path, *mismatch.path))
            raise document.error(mismatch.describe(self.name), offset) from None
