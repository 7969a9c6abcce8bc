"""What an object file holds beside its code: the structures of `runtime/c/program/object.h`."""

from __future__ import annotations

import re
from string import Formatter
from typing import NamedTuple

from ...backends.standalone import Code, Datum
from ...base.errors import diagnostic
from ...passes.lower.abi import ADVANCE
from ...runtime import engine, native, warned
from ...runtime import program as compiled
from ...runtime.methods import METHODS, SETTINGS, method_named
from ...runtime.program import Program
from ...runtime.values.encoding import encode
from ..reports.notation import Cppl, Json
from .shapes import Shape, shapes_of

DETAIL = "\x01"
REMARKS = {"note": 0, "warning": 1, "resampled": 2, "remedy": 3, "states": 3}


class Site(NamedTuple):
    place: str
    excerpt: str
    message: str
    key: int


class Image(NamedTuple):
    words: bytes
    count: int  # pyright: ignore[reportIncompatibleMethodOverride]


class Part(NamedTuple):
    model: tuple[Datum, ...]
    constants: Image
    sites: list[Site]
    block_sites: list[int]
    result_rows: list[int]
    site_count: int
    block_count: int
    result_words: int


class Method(NamedTuple):
    name: str
    entry: int
    refusal: str | None


class Remark(NamedTuple):
    kind: int
    text: str


class Object(NamedTuple):
    version: int
    level: int
    refusal: str | None
    main: Part
    setup: Part | None
    inferred: list[Part]
    inputs: Image
    cppl: list[Shape]
    json: list[Shape]
    methods: list[Method]
    remarks: list[Remark]
    inferred_count: int
    method_count: int
    remark_count: int
    runs_once: int
    particles: int
    max_attempts: int
    resample_frac: float


def _image(content: bytes) -> Image:
    content = content or encode([], {})
    return Image(content, len(content) // 8)


def _template(site: compiled.Site) -> str:
    pieces = []
    for text, number, spec, _ in Formatter().parse(site.message):
        pieces.append(_visible(text))
        if number is not None and number.isdigit() and int(number) < len(site.details):
            spec = f"%{spec}" if re.fullmatch(r"\.\d\d?[efg]", spec or "") else "," * (spec == ",")
            pieces.append(f"{DETAIL}{number}{site.details[int(number)]}{spec}{DETAIL}")
    return "".join(pieces)


def _visible(text: str) -> str:
    return diagnostic("", text, None).removeprefix(": ")


def _site(site: compiled.Site) -> Site:
    place = f"{site.location}: " if site.location else ""
    excerpt = diagnostic("", "", site.location, site.source_line).removeprefix(f"{place}: ")
    return Site(place, excerpt, _template(site), warned.key_of(site) if site.is_warning else 0)


def _part(program: Program, name: str, models: dict[str, str]) -> Part:
    models[name], layout = program.code.decode(), program.layout
    own = program._replace(result=program.stored[0]) if program.stored else program
    rows = engine.result_rows(own)
    return Part(
        (Code(name), *layout[:5], [live[:3] for live in layout.live]),
        _image(program.constants),
        [_site(site) for site in program.sites],
        [live.site for live in layout.live],
        rows,
        len(program.sites),
        len(layout.live),
        len(rows),
    )


def _methods(chosen: str, runs_once: bool) -> list[Method]:
    own, rows = method_named(chosen), []
    for method in (own, *(other for other in METHODS.values() if other is not own)):
        entry = "bootstrap" if runs_once and method.entry == "alive" else method.entry
        refusal = None
        if not method.is_filter:
            entry, refusal = "bootstrap", not_linked(method.name)
        elif method.checkpoints != own.checkpoints:
            refusal = (
                f"this model was compiled for {own.name}, and {method.name} needs other "
                f"checkpoints: translate it with `-m {method.name}`"
            )
        names = (method.name, *method.aliases)
        rows += (Method(name, native.ENTRIES.index(entry), refusal) for name in names)
    return rows


def not_linked(method: str) -> str:
    filters = ", ".join(row.name for row in METHODS.values() if row.is_filter)
    return f"{method} is not linked into executables, which run {filters}; use ppl-run for it"


def describe(
    program: Program, inputs: bytes, method: str, level: int, refusal: str | None
) -> tuple[Object, dict[str, str]]:
    """Also gives the LLVM IR of each model, by the name that the description has for it."""
    models: dict[str, str] = {}
    setup = program.setup and _part(program.setup, "pplc.setup", models)
    inferred = [_part(one, f"pplc.infer.{k}", models) for k, one in enumerate(program.inferred)]
    methods = _methods(method, program.runs_once)
    remarks = [
        Remark(REMARKS[kind], diagnostic(kind if kind == "note" else "warning", text, place, line))
        for kind, text, place, line in dict.fromkeys(program.remarks)
        if kind in REMARKS
    ]
    described = Object(
        native.version(),
        level,
        refusal and _visible(refusal),
        _part(program, ADVANCE, models),
        setup,
        inferred,
        _image(inputs),
        shapes_of(program, Cppl()),
        shapes_of(program, Json()),
        methods,
        remarks,
        len(inferred),
        len(methods),
        len(remarks),
        program.runs_once,
        *(SETTINGS[name].default for name in Object._fields[-3:]),
    )
    return described, models
