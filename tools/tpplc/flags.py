"""Upstream's flags. Those that are settings of a method come from `runtime/methods.py`."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from ...api.extras import version
from ...base.errors import UsageError, escaped
from ...driver.options import TARGETS
from ...runtime.methods import COUNT, METHODS, SETTINGS, Setting, choose, method_named

Values = dict[str, Any]
DEFAULT_METHOD = "is"
DEFAULTS: Values = {"particles": 1000, "warmup": 0, "global_prob": 0.1}
"""Upstream's, where they differ from `ppl-run`'s."""

_LANGUAGE = "0.5"
_NAMES = tuple(name for row in METHODS.values() for name in (*row.aliases, row.name))
_CHAINS = tuple(name for name, row in METHODS.items() if row.is_chain and not row.has_particles)
_STEERED = tuple(name for name in _CHAINS if not METHODS[name].has_trajectories)
"""Pigeons allows no warm-up, and trajectories need one."""
_WEIGHTED = ("smc-bpf", "smc-apf", "smc-tempered")
_MOVING = tuple(name for name, row in METHODS.items() if not row.uses_filter)
_OTHERS = ("--mcmc-lw-gprob",)
"""Spellings that are not TreePPL's, and so do not stand first in the help."""
_IGNORED = "accepted and ignored: "


class Flag(NamedTuple):
    key: str
    spellings: tuple[str, ...]
    help: str
    read: Callable[[str], Any] | None = None
    """None for a switch, which also has a form with `no-`."""
    metavar: str = ""
    methods: tuple[str, ...] = tuple(METHODS)


class Help(Exception):
    """`--help` or `--version` was given. The argument is the page."""


def _integer(text: str) -> int:
    try:
        return int(text)
    except ValueError:
        raise ValueError(f"expected a whole number, not {text!r}") from None


def _one_of(*choices: str) -> Callable[[str], str]:
    return lambda text: choose("value", text, choices)


def _setting(row: Setting) -> Flag:
    methods = tuple(name for name, method in METHODS.items() if row.name in method.settings)
    text, default = row.help.partition("; default")[0], DEFAULTS.get(row.name, row.default)
    if row.name == "resample":
        default = "manual if the model says `resample`, else align, else likelihood"
    if row.name == "warmup":
        default = "0, or half of the iterations with --temperatures, or as many for nuts"
    if row.name == "iterations":
        default = f"{default}, or {METHODS['nuts'].default(row.name)} for nuts"
    spellings = tuple(sorted(row.flags, key=lambda flag: len(flag) == 2 or flag in _OTHERS))
    metavar = row.kind.metavar or "|".join(row.kind.choices or ())
    text += f"; default: {default}" * (default is not None)
    return Flag(row.name, spellings, text, row.kind.read, metavar, methods)


def _own(spelling: str, help: str, *rest: Any, **more: Any) -> Flag:
    spellings = tuple(spelling.split())
    return Flag(spellings[0][2:].replace("-", "_"), spellings, help, *rest, **more)


_FIXED = ("resample", "delay")
"""The settings that change the compiled code."""
_COMPILE = (
    _own("--output", "the executable to write; default: out", str, "FILE"),
    _own("--method -m", f"one of those below; default: {DEFAULT_METHOD}", _one_of(*_NAMES), "NAME"),
    *(_setting(SETTINGS[name]) for name in _FIXED),
    _own("--target", "where the particles run; default: cpu", _one_of(*TARGETS), "|".join(TARGETS)),
    _own("--static-delay", "the same as --delay auto"),
    _own("--dynamic-delay", "the same as --delay marked"),
    _own("--prune", "the same as --delay marked"),
    _own(
        "--incremental-printing",
        "write each sample as it is drawn, to the file PPL_OUTPUT or to standard output",
        methods=_CHAINS,
    ),
    _own("--pigeons", "let Pigeons.jl steer the chain, through standard input", methods=_STEERED),
    _own("--version", "show the version and exit"),
    _own("--print-model", "print the model in the ppl dialect"),
    _own("--align", f"{_IGNORED}chains are always aligned", methods=_CHAINS),
    _own("--kernel", "use the model's `drift` kernels", methods=_MOVING),
    _own(
        "--cps",
        f"{_IGNORED}it tunes upstream's compiler; none also means --no-early-stop",
        _one_of("none", "partial", "full"),
        "none|partial|full",
    ),
    _own(
        "--extract-simplification",
        f"{_IGNORED}it tunes upstream's compiler",
        _one_of("none", "inline", "peval"),
        "none|inline|peval",
    ),
    _own("--debug-phases", f"{_IGNORED}it times upstream's compiler"),
)
_PIGEONS = (
    _own(
        "--pigeons-explore-steps",
        "with --pigeons, the moves for each call of the sampler; default: 1",
        COUNT.read,
        "N",
        _STEERED,
    ),
    _own(
        "--no-pigeons-global --pigeons-no-global",
        "stop drawing whole runs from the prior at beta 0, with --pigeons",
        methods=_STEERED,
    ),
)
_NOT_WITH_PIGEONS = {"temperatures": 1, "warmup": 0, "sweeps": 1, "debug_mcmc": False}
"""Each with the one value that it may have."""
_RUN = (
    *(_setting(row) for name, row in SETTINGS.items() if name not in _FIXED),
    _own(
        "--sweeps --chains", "independent runs, each a line of output; default: 1", COUNT.read, "N"
    ),
    _own("--seed", "default: the variable PPL_SEED, else random", _integer, "N"),
    _own("--threads", "default: every core that the process may use", COUNT.read, "N"),
    _own("--max-memory", "for the particles and their data, such as 4G", str, "SIZE"),
    _own("--subsample", "give only some samples, drawn by weight", methods=_WEIGHTED),
    _own("--subsample-size -n", "how many; default: 1", COUNT.read, "N", _WEIGHTED),
    _own(
        "--max-propagations",
        "a sweep that needs more attempts than this in one step gives log Z = -inf",
        COUNT.read,
        "N",
        ("smc-apf",),
    ),
    _own("--no-early-stop", "give a sample also for each particle of weight 0", methods=("is-lw",)),
    _own("--infer-time", "write each sweep's time to standard error"),
    _own("--debug-mcmc", "write each move to standard error", methods=_CHAINS),
    *_PIGEONS,
)
_LACKING = {
    flag: why
    for flags, why in {
        "data-augmentation": "pplc chooses the order of the moves itself",
        "output-ml": "pplc writes no OCaml; `ppl-translate` shows what it does write",
        "debug-log-phases": "`ppl-opt` shows the model after any pass",
        "debug-alignment-html": "`ppl-opt -p convert-ppl-to-anf,anf-annotate-flow` shows alignment",
        "debug-graph-json debug-idealized": "pplc builds no graph of the model",
    }.items()
    for flag in flags.split()
}


def _opposite(spelling: str) -> str:
    name = spelling[2:]
    return f"--{name[3:]}" if name.startswith("no-") else f"--no-{name}"


def _read(words: Sequence[str], flags: Sequence[Flag]) -> tuple[Values, list[str]]:
    """The flags' values, and the other words."""
    known = {spelling: flag for flag in flags for spelling in flag.spellings}
    known |= {_opposite(flag.spellings[0]): flag for flag in flags if flag.read is None}
    values: Values = {}
    others: list[str] = []
    rest = iter(words)
    for word in rest:
        if not word.startswith("-"):
            others.append(word)
            continue
        name, equals, text = word.partition("=")
        if (flag := known.get(name)) is None:
            raise _unknown(escaped(name), known)
        if flag.read is None and equals:
            raise UsageError(f"{name} takes no value")
        if flag.read is None:
            values[flag.key] = name in flag.spellings
            continue
        if not equals and (text := next(rest, None)) is None:
            raise UsageError(f"{name} needs a value: {flag.metavar}")
        try:
            values[flag.key] = flag.read(text)
        except ValueError as error:
            raise UsageError(f"{name}: {error.args[0]}") from None
    return values, others


def _unknown(name: str, known: Iterable[str]) -> UsageError:
    from difflib import get_close_matches

    if why := _LACKING.get(name[2:]):
        return UsageError(f"{name} is not supported: {why}")
    if any(name in flag.spellings for flag in _COMPILE):
        return UsageError(f"{name} is fixed when the model is compiled: give it to tpplc")
    close = ["--particles"] if name == "--samples" else get_close_matches(name, known, n=1)
    hint = f"did you mean {close[0]}?" if close else "--help lists them"
    return UsageError(f"unknown flag {name}; {hint}")


def _check(values: Values, method: str, others: list[str], what: str) -> str:
    """Refuses another method's flags, and gives the one word that is no flag."""
    for flag in (*_COMPILE, *_RUN):
        if flag.key in values and method_named(method).name not in flag.methods:
            takers = ", ".join(map(_upstream, flag.methods))
            raise UsageError(f"{flag.spellings[0]} does not apply to {method}, only to {takers}")
    if not others:
        raise UsageError(f"give {what}; --help tells how")
    if len(others) > 1:
        hint = "; to turn a switch off, leave it out" * ("False" in others)
        raise UsageError(f"expected only {what}, not {escaped(' and '.join(others))}{hint}")
    return others[0]


def _check_pigeons(values: Values) -> Values:
    for flag in _RUN:
        if flag.key not in values:
            continue
        name, value = flag.spellings[0], values[flag.key]
        if not values.get("pigeons") and flag in _PIGEONS:
            raise UsageError(f"{name} applies only to a model that is compiled with --pigeons")
        if values.get("pigeons") and value != _NOT_WITH_PIGEONS.get(flag.key, value):
            raise UsageError(f"{name} does not apply with --pigeons, as Pigeons steers the chain")
    return values


def _upstream(method: str) -> str:
    return DEFAULT_METHOD if method == method_named(DEFAULT_METHOD).name else method


def for_compiler(words: Sequence[str]) -> Values:
    """With `model` and `method` set."""
    if "--version" in words:
        raise Help(f"tpplc {version()} (pplc, for TreePPL {_LANGUAGE})")
    if {"-h", "--help"} & set(words):
        methods = [f"  --method {name}  {_summary(name)}" for name in _NAMES]
        raise Help(
            "\n".join([
                "Usage: tpplc MODEL.tppl [FLAGS]", "",
                "Compiles a TreePPL model to an executable, which is run as `out DATA.json`.",
                "Runtime options that are given here become its defaults.", "",
                "Compile options:", *_rows(_COMPILE, {}), "",
                "Runtime options:", *_rows(_RUN, {}), "",
                "Inference methods:", *methods,
            ])
        )  # fmt: skip
    values, others = _read(words, (*_COMPILE, *_RUN))
    method = values.setdefault("method", DEFAULT_METHOD)
    return _check_pigeons(values | {"model": _check(values, method, others, "one model's file")})


def for_executable(name: str, method: str, held: Values, words: Sequence[str]) -> Values:
    """The flags that `tpplc` was given, with these in their place and `data` set."""
    if {"-h", "--help"} & set(words):
        own = [flag for flag in _RUN if method_named(method).name in flag.methods]
        own = [flag for flag in own if held.get("pigeons") or flag not in _PIGEONS]
        head = f"Usage: {name} DATA.json [FLAGS]\n\nRuns {method} on {held['model']}.\n"
        raise Help("\n".join([head, "Runtime options:", *_rows(own, held)]))
    values, others = _read(words, _RUN)
    data = _check(values, method, others, "one JSON file of data")
    return _check_pigeons(held | values | {"data": data})


def _summary(name: str) -> str:
    method = method_named(name)
    return method.summary if name in (method.name, DEFAULT_METHOD) else f"the same as {method.name}"


def _rows(flags: Iterable[Flag], held: Mapping[str, Any]) -> list[str]:
    """A line for each flag, with two spaces only before its description: treepplr parses that."""
    rows: list[str] = []
    for flag in flags:
        spellings, text = flag.spellings, flag.help
        if flag.read is None and held.get(flag.key):
            spellings, text = (_opposite(spellings[0]),), f"do not {text}"
        elif flag.key in held:
            text = f"{text.partition('default')[0].rstrip('; ')}; default: {held[flag.key]}"
        if not held and len(flag.methods) < len(METHODS):
            text += f"; for {', '.join(map(_upstream, flag.methods))}"
        names = ", ".join(f"{spelling} {flag.metavar}".strip() for spelling in spellings)
        rows.append(f"  {names:34}  {text.lstrip('; ')}")
    return rows
