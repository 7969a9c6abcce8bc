"""docs/ops.md is made from the ops' definitions. Run this file to refresh it."""

import inspect
from pathlib import Path

from xdsl.irdl import OptionalDef, VariadicDef

from pplc.dialects import anf, chain, grad, nvvm, pcfg, ppl, probe, simd, traits
from pplc.dialects.traits import HasEffects

PAGE = Path(__file__).resolve().parents[2] / "docs/ops.md"
DIALECTS = {
    ppl: ppl.Ppl,
    anf: anf.Anf,
    pcfg: pcfg.Pcfg,
    chain: chain.Chain,
    grad: grad.Grad,
    probe: probe.Probe,
    nvvm: nvvm.Nvvm,
    simd: simd.Simd,
}
PRIMITIVE = "`(` operands `)` attr-dict `:` functional-type(operands, results)"
EFFECTS = ("DRAW", "WEIGH", "STORE", "EMIT", "CHECKPOINT", "FAULT", "ALLOCATE", "MUTATE")
HEAD = """\
# Ops and types

`python tests/ir/test_reference.py` writes this page from the definitions in `dialects/`. A name
with `…` stands for any number of values, and one with `?` may be absent. The syntax is in MLIR's
declarative format. [architecture.md](architecture.md) shows the levels at work, and
[tools.md](tools.md#a-pass-of-your-own) says which classes are public. `dialects/traits.py` explains
the effects.
"""


def described(thing):
    assert thing.__doc__, f"{thing} needs a docstring"
    return inspect.cleandoc(thing.__doc__)


def entry(op):
    def marked(name, part):
        mark = "?" if isinstance(part, OptionalDef) else "…" * isinstance(part, VariadicDef)
        return f"`{name}{mark}`"

    found = op.get_irdl_definition()
    groups = {"operands": found.operands, "results": found.results, "regions": found.regions}
    groups["properties"] = list(found.properties.items())
    facts = [f"class `{op.__name__}`"]
    facts += [f"{k} {', '.join(marked(*p) for p in parts)}" for k, parts in groups.items() if parts]
    if (trait := op.get_trait(HasEffects)) and trait.bits:
        facts.append(f"effects {', '.join(x for x in EFFECTS if trait.bits & getattr(traits, x))}")
    form = PRIMITIVE if issubclass(op, anf.Primitive | anf.OfInfer) else found.assembly_format
    syntax = f"\n    {op.name} {form}\n" * bool(form)
    return f"### `{op.name}`\n\n{described(op)}\n{syntax}\n{'; '.join(facts)}.\n"


def page():
    parts = [HEAD]
    for module, dialect in DIALECTS.items():
        parts.append(f"## {dialect.name}\n\n{described(module)}\n")
        if rows := [
            f"| `{a.name}` | `{a.__name__}` | {' '.join(described(a).split())} |\n"
            for a in dialect.attributes
        ]:
            parts.append(
                "".join(["| type or attribute | class | meaning |\n", "| --- " * 3, "|\n", *rows])
            )
        parts += map(entry, dialect.operations)
    return "\n".join(parts)


def test_the_reference_is_current():
    assert PAGE.read_text("utf-8") == page(), "refresh it: python tests/ir/test_reference.py"


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
