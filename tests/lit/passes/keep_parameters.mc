-- Only unrolling makes these draws parameters, so it is not disabled.
-- RUN: ppl-opt %s -p 'convert-ppl-to-anf,anf-keep-parameters{disable=scalarise}' | filecheck %s

-- CHECK: `--disable scalarise` is ignored
-- CHECK-COUNT-2: anf.assume
include "seq.mc"
mexpr create 2 (lam. assume (Gaussian 0. 1.))
