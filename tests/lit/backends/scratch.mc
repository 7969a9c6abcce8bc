-- RUN: ppl-opt %s -p convert-ppl-to-anf,anf-optimise,convert-anf-to-pcfg,convert-pcfg-to-llvm | filecheck %s

-- Distributions over short sequences need no heap.
-- CHECK-NOT: ppl_array
-- CHECK: llvm.call @ppl_dirichlet_sample
-- CHECK-NOT: ppl_array
let shares = assume (Dirichlet [1., 2., 3.]) in
let counts = assume (Multinomial 5 shares) in
observe counts (Multinomial 5 (reverse shares));
get counts (assume (Categorical shares))
