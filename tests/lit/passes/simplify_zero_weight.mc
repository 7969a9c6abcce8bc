-- A run of weight zero ends there, so all others meet what the other arm holds.
-- RUN: ppl-opt %s -p convert-ppl-to-anf,anf-optimise | filecheck %s

-- CHECK: anf.weight {{.*}}"unaligned"
-- CHECK: anf.observe {{.*}}"aligned"
mexpr
let sd = assume (Gaussian 1. 1.) in
if leqf sd 0. then weight (negf inf); 0. else observe 1. (Gaussian 0. sd); sd
