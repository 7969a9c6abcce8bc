"""Works out what was given for an input (a path, literal text or a value), and reads it."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable
from typing import Any, NamedTuple

from ...errors import DataError
from ...runtime.values.schema import SeqOf, Type, Variant, Variants
from . import disk, jsontext
from .cells import is_gap, read_word
from .messages import Document, Mismatch, alternatives, quote
from .phylo import phyjson
from .phylo.trees import Tree, take
from .scalars import describe, scalar
from .shapes import is_cell, is_string, is_tree, option_payload, plain_constructors, without_option
from .values import convert

_TABLES = (".csv", ".tsv", ".tab")
_JSONS = (".json", ".phyjson")
_NEWICK = re.compile(r"\s*+(?:#NEXUS|(?:\[[^\[\]\"]*+\]\s*+)*+\()", re.IGNORECASE)


class Member(NamedTuple):
    """The value under one key of a JSON file that binds several inputs."""

    document: Document
    key: str
    value: Any


def members(path: str) -> dict[str, Member]:
    document = disk.read(disk.existing(path)[0])
    value = jsontext.parse(document)
    if value == []:  # how R writes a record with no fields
        return {}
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
            value = loader.element(given.document, given.value, given.key)
            return disk.legible(value, given.document)
        if isinstance(given, str):
            return loader.text(given)
        if isinstance(given, os.PathLike):
            return loader.file(*disk.existing(os.fsdecode(given)))
        return convert(given, type, variants, name)
    except Mismatch as mismatch:
        raise DataError(mismatch.describe(name)) from None


class _Loader:
    def __init__(self, type: Type, variants: Variants, name: str) -> None:
        self.type: Type = type
        self.variants = variants
        self.name = name
        self.plain: Type = without_option(type, variants)
        self.is_option = option_payload(type, variants) is not None
        element = self.plain.element if isinstance(self.plain, SeqOf) else self.plain
        self.wants_trees = is_tree(element, variants)

    def present(self, value: Any) -> Any:
        return Variant("Some", value) if self.is_option else value

    def text(self, text: str) -> Any:
        if is_string(self.plain) or self.plain == "Char":
            return self.present(scalar(text, self.plain))
        word = text.strip()
        if self.is_option and word and (word in ("None", "null") or is_gap(word, self.plain)):
            return Variant("None")
        if word in plain_constructors(self.plain, self.variants):
            return self.present(Variant(word))
        is_literal = word.startswith(("[", "{", '"')) or _NEWICK.match(word)
        if is_cell(self.type, self.variants) and not is_literal:
            try:
                return self.word(word)
            except Mismatch:
                if not disk.split(text) and not re.search(r"\.[a-z]{3,}(:|$)", word):
                    raise
        if is_literal and not disk.split(text):
            return self.document(Document(None, text), None)
        is_list = isinstance(self.plain, SeqOf) and re.fullmatch(r"[-+.,\d\s]+", word)
        return self.file(*disk.existing(text, "; write a sequence as `[1, 2]`" if is_list else ""))

    def file(self, path: str, part: str | None) -> Any:
        document = disk.read(path)
        try:
            return disk.legible(self.document(document, part), document)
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
        signs = bool(_NEWICK.match(document.text)), document.text.rstrip().endswith(";")
        is_newick = any(signs) if self.wants_trees else all(signs) and suffix not in _TABLES
        may_be_json = document.name is None or (start in "[{" and suffix not in _TABLES)
        if suffix in _JSONS or (may_be_json and not is_newick):
            return self.json(document, part)
        if self.wants_trees or is_newick:
            from .phylo import newick

            return self.trees(newick.read(document), part)
        if is_cell(self.type, self.variants) and "\n" not in document.text.strip() and not part:
            return self.word(document.text.strip())
        from .tables import table

        return self.present(table.read(document, part, self.plain, self.variants, self.name))

    def trees(self, found: Iterable[Tree], choice: str | None) -> Any:
        return self.present(take(found, choice, self.plain, self.variants))

    def word(self, word: str) -> Any:
        marks = (".", ",") if "," in word else (".",)
        return self.present(read_word(word, self.plain, self.variants, marks))

    def json(self, document: Document, part: str | None) -> Any:
        value = jsontext.parse(document)
        if phyjson.is_phyjson(value) and (self.wants_trees or "format" in value):
            try:
                return self.trees(phyjson.read(value), part)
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
