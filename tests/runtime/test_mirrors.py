"""What Python and the library repeat of the C code's layouts and numbers is what C has.

Each claim becomes a static assertion after the file that it is about, for the compiler to check.
"""

import ctypes
import re
import subprocess
import sys
from pathlib import Path

import pytest

from pplc.api.executable import description, shapes
from pplc.api.results import diagnostics, support
from pplc.dialects import chain, distributions, grad
from pplc.frontend.coreppl.includes import library_files
from pplc.passes.chains import draws
from pplc.passes.gradient import unconstrain
from pplc.passes.lower import abi, scopes
from pplc.passes.lower.lockstep import arrays, parting, transposed
from pplc.passes.lower.ops import scratch, tape
from pplc.runtime import engine, hosted, native, program, streams, warned
from pplc.runtime.gpu import board, heap, simulator
from pplc.runtime.mcmc import mixing, tempered
from pplc.runtime.values import encoding, words

SOURCES = Path(__file__).parents[2] / "runtime" / "c"


def field(struct, name, offset, size, is_real):
    member = f"(({struct} *)0)->{name}"
    yield f"offsetof({struct}, {name})", offset
    yield f"sizeof({member})", size
    yield f"_Generic({member}, double: 1, default: 0)", int(is_real)


def structures(module):
    for name, value in vars(module).items():
        if isinstance(value, type) and ctypes.Structure in value.__bases__:
            yield f"sizeof({name})", ctypes.sizeof(value)
            for label, of in value._fields_:
                at = getattr(value, label)
                yield from field(name, label, at.offset, at.size, of is ctypes.c_double)


def dtype(struct, of):
    yield f"sizeof({struct})", of.itemsize
    for name, (part, offset) in of.fields.items():
        yield from field(struct, name, offset, part.itemsize, part.kind == "f")


def word(struct, name, index):
    return f"offsetof({struct}, {name})", 8 * index


def in_words(struct, names):
    yield f"sizeof({struct})", 8 * len(names)
    yield from (word(struct, name, index) for index, name in enumerate(names))


def numbered(prefix, names):
    return [(prefix + name.upper(), number) for number, name in enumerate(names)]


def enum(prefix, members):
    return [(prefix + member.name, member.value) for member in members]


def generated_code():
    yield from (word("Context", member.name.lower(), member.value) for member in abi.Field)
    for name in ("STOP_BLOCK", "ENTRY_BLOCK", "LANES", "VECTOR", "SEQ_LENGTH", "ARRAY_ELEMENTS"):
        yield f"PPL_{name}", getattr(abi, name)
    yield "PPL_HEADER(5, 2, 1)", abi.header([abi.POINTER, chain.f64], 5)
    yield "PPL_HEADER(1, 0, 0)", 1 << abi.TAG_SHIFT
    yield "PPL_STATIC | PPL_ARRAY", scratch._STATIC_ARRAY
    yield "sizeof(Scope)", 8 * scopes._SCOPE_WORDS
    yield word("Scope", "callers", scopes._CALLERS)
    yield "sizeof(Roots)", 8 * scopes._ROOTS_WORDS
    yield from in_words("Roots", ["next", "words", "count", "weight", "places"])


def values():
    leaves = words.leaves(words.RecordOf(("a", "b"), ("Int", words.STRING)))
    yield "PPL_HEADER(5, 2, 1) | PPL_STATIC | PPL_RECORD", words.header(words.RECORD, 5, leaves)
    yield from (("PPL_ARRAY", words.ARRAY), ("PPL_HEADER(0, 1, 0)", words.CHARACTER))
    yield from (("PPL_SEQ_LENGTH", words.LENGTH), ("PPL_ARRAY_ELEMENTS", words.ELEMENTS))
    yield from (("WARNING_STREAM", streams.WARNED), ("sizeof(Word)", warned.KEY_LENGTH))
    yield from (("(int64_t)PPL_FAR", int(engine.FAR)), ("PPL_FAR_RISE", engine.FAR_RISE))


def lanes():
    yield from (("PPL_ROW", arrays.ROW), ("VALUE_ROWS", arrays.VALUE_ROWS))
    yield from (word(struct, "rows", arrays.HEAD) for struct in ("Group", "Queue"))
    yield word("Group", "left", parting._LEFT)
    yield word("Scope", "results", parting.SCOPE_RESULTS)
    yield "sizeof(Agenda)", 8 * parting._AGENDA_WORDS
    yield "sizeof(struct Transposed)", 8 * transposed.CACHE_WORDS


def runs():
    yield from structures(native)
    yield from (*dtype("Step", native.STEP), *dtype("Rate", native.RATE))
    yield from in_words("Live", program.Live._fields[:3])
    yield from in_words("Model", ["advance", *program.Layout._fields])
    yield from (*enum("STATUS_", native.Status), ("STATUSES", len(native.Status)))
    yield from numbered("METHOD_", native.ENTRIES)
    yield "FOLDS", mixing.FOLDS
    yield from in_words("KeptSweep", ["number", "count", "heap_words"])
    yield from (*numbered("MOVE_", native.MOVE_KINDS), ("MOVE_KINDS", len(native.MOVE_KINDS)))
    yield "MOST_PARTICLES", engine.MOST_PARTICLES
    yield "STATE_DENSITIES", engine.DENSITIES
    for name in ("DRAWS", "TRACE", "COORDINATES"):
        yield f"STATE_{name}", getattr(tempered, f"_{name}")
    yield from (("MOVE_WORDS", len(engine.MOVE)), ("MODEL_SHIFT", hosted.MODEL_SHIFT))
    yield from (("END_SITE", engine.END_SITE), ("LAST_PRINTED_STREAM", streams.ERROR))
    yield "TRACK_STREAM", streams.TRACKED


def library():
    """The numbers by which infer.mc names the methods, and the order of its question."""
    text = library_files()["auto/infer.mc"].read_text()
    entries = {"Default": "BOOTSTRAP", "BPF": "BOOTSTRAP", "APF": "ALIVE"}
    for name, entry in (*entries.items(), ("Importance", "IMPORTANCE")):
        yield f"METHOD_{entry}", re.search(rf"(?s)let _infer_{name} =.*?_sweep \S+ (\d)", text)[1]
    method, *asked = re.search(r'_infer "draws" \((.*?)\)', text)[1].split(", ")
    yield "METHOD_CHAIN", method
    yield "METHOD_SWEEPS", re.search(r'_infer "auto" \((\d)', text)[1]
    names = {"iterations": "count", "global": "fraction"}
    yield from in_words("Question", ["model", "method", *(names.get(x, x) for x in asked)])
    yield from in_words("Answer", ["values", "log_weights", "log_z", "accept_rate"])


def chains():
    yield from (*numbered("KIND_", chain.KINDS), *numbered("FAMILY_", distributions.FAMILIES))
    yield from in_words("Totals", ["likelihood", "prior"])
    text = library_files()["auto/defined.mc"].read_text()
    for name, pattern in (
        ("MOST_OWN_MOVES", r"gti \(length moves\) (\d+)"),
        ("NAME_CHARS", r"gti \(length one.name\) (\d+)"),
        ("OBJECT_FRESH", r"isFresh = eqi chosen (\S+)"),
        ("OBJECT_KEPT", r"eqi chosen (\S+) then \(old"),
    ):
        yield name, re.search(pattern, text)[1]
    for name in ("KIND", "ALIGNED", "FAMILY"):
        yield f"CODE_{name}", getattr(draws, f"_{name}_SHIFT")


def densities():
    yield from (word("Tape", row, index) for index, row in enumerate(grad.ROWS))
    yield from (word("Tape", member.name.lower(), member.value) for member in tape.TapeField)
    yield from numbered("FORM_", grad.FORMS)
    for name in ("FRAME_LOCATION", "FRAME_SCALE"):
        yield f"{name} << FORM_TERMS", getattr(grad, name)
    yield from (*enum("QUERY_", native.Asked), *enum("QUERY_", native.Answer))
    yield from numbered("METRIC_", [name.replace("-", "_") for name in engine.METRICS])
    fields = ["density", "energy", "step_size", "acceptance", "depth", "steps", "diverged"]
    yield from (*in_words("Trajectory", fields), ("sizeof(Trajectory)", engine.TRAJECTORY.itemsize))
    yield from (("sizeof(Coordinate)", 8), word("Coordinate", "site", 0))
    yield "OBJECT_KEPT", unconstrain._KEPT


def device():
    yield from (*structures(board), *enum("CUT_BY_", board.Reason), *enum("STAGE_", board.Stage))
    for name in ("WARP", "BLOCK_THREADS", "THREAD_LANES", "TILE", "PIECE_TEXT", "MOST_WARNINGS"):
        yield name, getattr(board, name)
    for name in ("CUT_LANE_SHIFT", "CUT_SITE_SHIFT", "MOST_TURNS"):
        yield name, getattr(board, name)
    yield from in_words("Rows", program.Live._fields[:2])


def grid():
    for name in ("DONE", "RUNNING", "DEADLOCK"):
        yield f"GRID_{name}", getattr(simulator, f"_{name}")
    yield "POISON & 0xff", simulator.POISON


def mirror():
    yield "sizeof(Mirror)", ctypes.sizeof(heap._Mirror)


def objects():
    for name in ("Site", "Image", "Part", "Shape", "Method", "Remark", "Object"):
        yield from in_words(name, getattr(description, name)._fields)
    yield from (*enum("SHAPE_", shapes.Kind), ("DETAIL", ord(description.DETAIL)))
    for kind, number in description.REMARKS.items():
        yield f"REMARK_{kind.replace('states', 'remedy').upper()}", number
    yield "IMAGE_HEAD", len(encoding.encode([], {})) // 8
    yield from (("MOST_THREADS", engine.MOST_THREADS), ("MOST_PICKS", engine._MOST_PICKS))


def thresholds():
    for name in ("LEAST_ESS", "LEAST_FAMILIES", "LEAST_SIZE", "LEAST_SWEEPS", "MOST_SD", "_MARGIN"):
        yield name.lstrip("_"), getattr(diagnostics, name)
    for name in ("AMPLE", "HEAVY", "TAIL_WORTH"):
        yield name, getattr(support, f"_{name}")


CLAIMS = {
    objects: ["program/program.h"],
    thresholds: ["program/review.c", "program/support.c"],
    generated_code: ["support/values/scope.h"],
    values: ["support/values/object.h", "support/values/warning.h"],
    lanes: ["support/lanes/agenda.h", "support/lanes/tables.c"],
    runs: ["mcmc/request.h", "infer/infer.h"],
    library: ["infer/infer.h"],
    chains: ["mcmc/trace/edges.h", "mcmc/moves/moves.h", "mcmc/calls.h"],
    densities: ["mcmc/tape.h", "mcmc/request.h", "mcmc/calls.h"],
    device: ["device/device.h", "device/block.h"],
    grid: ["device/grid.c"],
    mirror: ["device/mirror.c"],
}


def complaints(files, claims, folder):
    lines = [f'#include "{file}"' for file in files] + ["#include <stddef.h>"]
    lines += [f'_Static_assert(({left}) == {right}, "{left}");' for left, right in claims]
    (folder / "claims.c").write_text("\n".join(lines))
    command = [sys.executable, "-m", "ziglang", "cc", "-w", "-I", SOURCES]
    command += ["-O0", "-fno-sanitize=all", "-c", "-o", folder / "claims.o"]
    done = subprocess.run([*command, folder / "claims.c"], capture_output=True, text=True)
    return done.returncode and done.stderr


@pytest.mark.parametrize("claims", CLAIMS, ids=lambda claims: claims.__name__)
def test_c_agrees(claims, tmp_path):
    assert not complaints(CLAIMS[claims], claims(), tmp_path)


def test_a_wrong_claim_is_caught(tmp_path):
    assert "static assertion" in complaints(["model.h"], [word("Context", "lane", 0)], tmp_path)
