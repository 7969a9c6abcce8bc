-- RUN: ppl-opt %s -p convert-ppl-to-anf,anf-simplify,anf-inline,anf-share-messages --no-locations | filecheck %s

-- Each fault stays where it was, and one function writes the text of both.
-- CHECK-LABEL: func.func @main
-- CHECK: [[FIRST:%.*]] = func.call @message
-- CHECK-NEXT: anf.error([[FIRST]])
-- CHECK: [[SECOND:%.*]] = func.call @message
-- CHECK-NEXT: anf.error([[SECOND]])
-- CHECK-LABEL: func.func @message
-- CHECK: anf.int_text(
-- CHECK: anf.concat(
include "string.mc"
mexpr
let small = lam n. if lti n 9 then n else error (concat "too large: " (int2string n)) in
addi (small (assume (Poisson 1.))) (small (assume (Poisson 2.)))
