-- The passes of a density may drop a fault, so they leave a model alone.
-- RUN: ppl-opt %s -p convert-ppl-to-anf,anf-reverse 2>&1 | filecheck %s

-- CHECK: warning: anf-reverse is skipped, as it must follow anf-unconstrain
-- CHECK: anf.get

get [1., 2.] (assume (Poisson 3.)); 0.
