"""The command line of `ppl-run`."""

from __future__ import annotations

import argparse
import os
from collections.abc import Callable, Sequence
from typing import Any, NoReturn

from ..api.reports.names import FORMAT_NAMES
from ..base.errors import UsageError
from ..driver.options import OPTIMISATIONS, TARGETS
from ..runtime.methods import (
    AUTO,
    AUTO_SECONDS,
    COUNT,
    DEFAULT_METHOD,
    METHODS,
    POSITIVE,
    SETTINGS,
    Kind,
    Method,
    help_for,
    method_named,
)
from .arguments import Parser
from .ir.pass_flags import Version, add_pass_flags

_EPILOG = (
    "Exit status: 0 done, 1 a fault in the model or the data, 2 a wrong call, 130 interrupted."
)


class _Parser(Parser):
    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message}\nppl-run --help lists the flags")


def parse(arguments: Sequence[str] | None) -> argparse.Namespace:
    flags = _parser().flags(arguments)
    if flags.test and (flags.plot or flags.scheduler):
        raise UsageError("--test cannot be used with --plot or --scheduler")
    if flags.write and (flags.test or flags.incremental_printing):
        raise UsageError("--write cannot be used with --test or --incremental-printing")
    if flags.profile:
        others = flags.debug, flags.scheduler, flags.target != "cpu", (flags.threads or 1) > 1
        if any(others) or flags.test:
            raise UsageError(
                "--profile runs on one thread of this CPU, so it cannot be used with -g, "
                "--scheduler, --target, --threads or --test"
            )
        flags.threads = 1
    _translate_cppl(flags)
    flags.outputs = [(flags.format, flags.output), *flags.write]
    if flags.draws and all(name != "nexus" for name, _ in flags.outputs):
        raise UsageError("--draws counts the trees of the format nexus, which is not written")
    if flags.draws and method_of(flags).is_chain:
        raise UsageError("--draws is for weighted particles; to keep fewer states, use --thin")
    flags.given = {name: value for name in SETTINGS if (value := getattr(flags, name)) is not None}
    _check_work(flags)
    _protect_inputs(flags)
    return flags


def method_of(flags: argparse.Namespace) -> Method:
    """`auto` may choose a filter, so it takes no flag that only chains do."""
    if flags.method == AUTO:
        return method_named(DEFAULT_METHOD)._replace(name=AUTO)
    return method_named(flags.method)


def _check_work(flags: argparse.Namespace) -> None:
    formats = {name for name, _ in flags.outputs}
    if flags.test and (flags.state or flags.method == AUTO):
        raise UsageError(f"--test cannot be used with --state or -m {AUTO}")
    if flags.incremental_printing and flags.state:
        raise UsageError(
            "--incremental-printing keeps no samples, so it cannot be used with --state"
        )
    if "track" in formats and not flags.track:
        raise UsageError("the format track needs --track")
    for flag, is_given, own in (
        ("--track", flags.track, {"track"}),
        ("--observations", flags.observations, set()),
    ):
        if is_given and not (flags.plot or flags.state or formats & {"summary", "result", *own}):
            shown = ", ".join(sorted({"summary", "result", *own}))
            raise UsageError(f"what {flag} keeps shows only in --plot and in the formats {shown}")


def _parser() -> Parser:
    parser = _Parser(
        prog="ppl-run",
        usage="ppl-run FILE [flags]",
        description="Compiles a CorePPL or TreePPL model and runs inference on it.",
        epilog=_EPILOG,
        allow_abbrev=False,
    )
    parser.add_argument(
        "file", metavar="FILE", help="CorePPL, TreePPL, IR of any level, or - for stdin"
    )
    parser.add_argument("--version", action=Version, nargs=0, help="show the version and exit")

    flag = parser.add_argument_group("input").add_argument
    flag(
        "--data",
        action="append",
        default=[],
        metavar="BINDING",
        help="NAME=FILE[:COLUMN], NAME=VALUE or FILE.json; repeatable",
    )
    flag(
        "-I",
        dest="include_dirs",
        action="append",
        default=[],
        metavar="FOLDER",
        help="another folder for `include`; repeatable",
    )

    flag = parser.add_argument_group("inference").add_argument
    methods = ", ".join(f"{method.name} ({method.summary})" for method in METHODS.values())
    methods += f", or {AUTO} to have one chosen and run until its diagnostics pass"
    flag("-m", "--method", default=DEFAULT_METHOD, help=f"{methods}; default: {DEFAULT_METHOD}")
    flag(
        "--time-limit",
        type=_reader(POSITIVE),
        metavar="SECONDS",
        help=f"for {AUTO}; default: {AUTO_SECONDS}",
    )
    for setting in SETTINGS.values():
        kind = setting.kind
        flag(
            *setting.flags,
            dest=setting.name,
            type=str if kind.choices else _reader(kind),
            choices=kind.choices,
            metavar=kind.metavar,
            help=help_for(setting),
        )
    flag("--seed", type=int, metavar="N", help="default: random, and reported")
    flag(
        "--chains",
        "--sweeps",
        dest="sweeps",
        type=_count,
        default=1,
        metavar="N",
        help="independent runs; default: 1",
    )
    flag("--test", action="store_true", help="run the program's utests, with one particle")

    flag = parser.add_argument_group("working with a model").add_argument
    for name, metavar, text in (
        (
            "--fix",
            "BINDING",
            "give a draw a value, as --data does an input, so that log Z is a likelihood",
        ),
        ("--init", "BINDING", "start the chains at a draw's value, or where a saved result ended"),
        (
            "--parameters",
            "NAMES",
            "the draws that pmcmc-pmmh moves; default: those outside the loops that weigh",
        ),
        ("--track", "NAMES", "report a filter's distribution of a variable at each step"),
    ):
        flag(name, action="append", default=[], metavar=metavar, help=f"{text}; repeatable")
    flag(
        "--no-data",
        action="store_true",
        help="ignore all weights but those of zero, to sample the prior",
    )
    flag(
        "--observations",
        action="store_true",
        help="keep each observation's log density and a replicate",
    )
    flag(
        "--state",
        metavar="FILE",
        help="keep the run's state there; the same command goes on from it",
    )

    flag = parser.add_argument_group("machine").add_argument
    flag("--threads", type=_count, metavar="N", help="per sweep; default: the usable cores")
    flag("--target", choices=TARGETS, default="cpu", help="default: cpu")
    flag("--max-memory", metavar="SIZE", help="for a sweep's particles, such as 500M or 4G")
    flag("--scheduler", metavar="ADDRESS", help="spread sweeps over a Dask cluster, or `local`")
    flag(
        "--disable",
        action="append",
        default=[],
        metavar="NAME",
        help=f"turn off optimisations, separated by commas: {', '.join(OPTIMISATIONS)}",
    )

    flag = parser.add_argument_group("output").add_argument
    flag("--format", choices=FORMAT_NAMES, default="summary", help="default: summary")
    flag("--no-print-samples", action="store_true", help="leave out the samples and weights")
    flag("-o", dest="output", metavar="OUT", help="write to this file; default: standard output")
    flag(
        "--write",
        action="append",
        type=_output,
        default=[],
        metavar="FORMAT=FILE",
        help="another output of the same run, such as tracer=run.log; repeatable",
    )
    flag("--plot", metavar="FILE", help="draw the posterior, ESS and log Z in a .png, .svg or .pdf")
    flag(
        "--var-names",
        action="append",
        metavar="NAMES",
        help="the fields to show in the summary and the plot, and the tree to write; repeatable, "
        "or separated by commas",
    )
    flag("--draws", type=_count, metavar="N", help="how many trees nexus draws from the particles")
    flag(
        "--incremental-printing",
        action="store_true",
        help="write a chain's samples as they come, a line of JSON each, and keep none",
    )

    flag = parser.add_argument_group("finding where the time goes").add_argument
    flag("--profile", action="store_true", help="report each line's share, running on one thread")
    flag("-g", dest="debug", action="store_true", help="name the model's code to gdb and perf")
    add_pass_flags(parser)

    flag = parser.add_argument_group("for the command lines of cppl").add_argument
    flag("--align", "--kernel", action="store_true", help="always so under MCMC")
    flag("--cps", choices=("none", "partial", "full"), help="ignored")
    flag("--no-early-stop", action="store_true", help="ignored")
    flag("--pmcmcParticles", type=_count, metavar="N", help="the particles; -p then is -i")
    flag(
        "--print-accept-rate",
        action="store_true",
        help="a chain's acceptance rate: in place of log Z in the format cppl, else as a note",
    )
    for names, mode in ((["--static-delay"], "auto"), (["--dynamic-delay", "--prune"], "marked")):
        flag(*names, action="store_const", dest="delay", const=mode, help=f"--delay {mode}")
    return parser


def _translate_cppl(flags: argparse.Namespace) -> None:
    method = method_of(flags)
    for flag, is_given, applies in (
        ("--align or --kernel", flags.align, method.is_chain and not method.has_particles),
        ("--pmcmcParticles", flags.pmcmcParticles, method.is_chain and method.has_particles),
        ("--print-accept-rate", flags.print_accept_rate, method.is_chain),
        ("--incremental-printing", flags.incremental_printing, method.is_chain),
    ):
        if is_given and not applies:
            raise UsageError(f"{flag} does not apply to {method.name}")
    if flags.incremental_printing and (flags.scheduler or flags.plot or flags.format != "summary"):
        raise UsageError(
            "--incremental-printing cannot be used with --format, --plot or --scheduler"
        )
    # Under cppl's names for MCMC, -p counts the iterations.
    if flags.pmcmcParticles or (flags.method.startswith("mcmc-") and flags.particles):
        if flags.particles and flags.iterations:
            raise UsageError(
                "-p counts the iterations here, as in cppl: leave out -p or --iterations"
            )
        flags.iterations = flags.iterations or flags.particles
        flags.particles = flags.pmcmcParticles


def _reader(kind: Kind) -> Callable[[str], Any]:
    def read(text: str) -> Any:
        try:
            return kind.read(text)
        except ValueError as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    return read


_count = _reader(COUNT)


def _output(text: str) -> tuple[str, str]:
    name, _, path = text.partition("=")
    if name not in FORMAT_NAMES or path in ("", "-"):
        formats = ", ".join(FORMAT_NAMES)
        raise argparse.ArgumentTypeError(
            f"expected FORMAT=FILE with one of {formats}, not {text!r}"
        )
    return name, path


def _protect_inputs(flags: argparse.Namespace) -> None:
    named = [("-o", flags.output), *((f"--write {name}", path) for name, path in flags.write)]
    outputs = [
        pair
        for pair in (*named, ("--plot", flags.plot), ("--state", flags.state))
        if pair[1] not in (None, "-")
    ]
    if not outputs:
        return
    bindings = *flags.data, *flags.fix, *flags.init
    values = [binding.partition("=")[2] or binding for binding in bindings]
    inputs = [flags.file, *values, *(value.rpartition(":")[0] for value in values)]
    read = {os.path.realpath(path) for path in inputs if os.path.isfile(path)}
    written: dict[str, str] = {}
    for flag, path in outputs:
        if (real := os.path.realpath(path)) in read:
            raise UsageError(f"{path} is an input of this run, and the output would replace it")
        if real in written:
            raise UsageError(f"{written[real]} and {flag} both name {path}")
        written[real] = flag
