-- RUN: ppl-opt %s -p 'convert-ppl-to-anf,anf-optimise{disable=scalarise,peel}' -o %t
-- RUN: ppl-opt %t -p anf-scalarise | filecheck %s --check-prefix=QUIET
-- RUN: ppl-opt %t -p 'anf-scalarise{growth=100}' -o %t.mlir
-- RUN: ppl-run %t.mlir -p 1 2>&1 | filecheck %s

-- QUIET-NOT: ppl.remarks
-- QUIET-NOT: func.call
-- CHECK: note: some short sequences stay on the heap, which can be slower: the program would grow by over 100 operations
foldl addf 0. (create 60 (lam. exp (sin (assume (Exponential 1.)))))
