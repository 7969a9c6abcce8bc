-- Only the rows' known length makes these draws aligned, and so parameters.
-- RUN: ppl-opt %s -p 'convert-ppl-to-anf,anf-keep-parameters{disable=scalarise}' | filecheck %s

-- CHECK: `--disable scalarise` is ignored
-- CHECK-COUNT-3: anf.assume
include "seq.mc"
mexpr
let row = get [[1., 2.], [3., 4.]] (assume (UniformDiscrete 0 1)) in
let xs = map (lam m. assume (Gaussian m 1.)) row in
observe 1. (Gaussian (head xs) 1.); xs
