from pplc.backends.loader import LlvmLoaded
from pplc.driver import build as driver_build
from pplc.driver.options import Options, Source
from pplc.runtime.cpu import CpuEngine, symbol_address
from pplc.runtime.engine import Settings
from pplc.runtime.values.encoding import encode

MODEL = b"""
recursive let walk = lam n. lam path.
  if assume (Bernoulli 0.2) then path else
    observe 1. (Gamma 2. (exp (assume (Gaussian 0. 1.)))); resample; walk (addi n 1) (snoc path n)
in length (walk 0 [])
"""


def test_llvm_loads_an_object_to_the_same_effect():
    """LLVM's loader serves the processors that have no loader here."""
    program, _ = driver_build.build(Source("model.mc", MODEL), Options())
    code = LlvmLoaded(program.code, symbol_address)
    engines = driver_build.load(program), CpuEngine(program, code.address("ppl_advance"), code)
    first, second = (engine.sweep(encode([], {}), Settings(500)) for engine in engines)
    assert first.log_z == second.log_z < 0
