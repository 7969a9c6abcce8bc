-- Each kind of support gets its transform, and a draw without a gradient is read from the trace.
-- RUN: ppl-opt %s -p convert-ppl-to-anf,anf-optimise,anf-unconstrain | ppl-opt - | filecheck %s
-- RUN: ppl-opt %s -p convert-ppl-to-anf,anf-optimise,anf-unconstrain > %t.mlir
-- RUN: not ppl-run %t.mlir -m nuts 2>&1 | filecheck %s --check-prefix=ALONE
-- RUN: ppl-opt %t.mlir -p anf-decompose,convert-pcfg-to-llvm > %t.lowered.mlir
-- RUN: not ppl-run %t.lowered.mlir 2>&1 | filecheck %s --check-prefix=ALONE

-- CHECK:       // done: anf-unconstrain
-- CHECK-LABEL: func.func @main()
-- CHECK-NOT:     anf.assume
-- CHECK:         %[[K:.*]] = grad.coordinates
-- CHECK:           grad.locate(%[[K]],
-- CHECK:         %[[U:.*]] = grad.read "position"[%[[K]]]
-- CHECK:         %spread = math.exp %[[U]]
-- CHECK:         grad.write "drawn"[%[[K]]], %spread
-- CHECK:         anf.score %spread from "Gamma"
-- A drawn scale can be followed.
-- CHECK:         %[[LOG:.*]] = math.log %spread
-- CHECK:         %[[POWER:.*]] = grad.read "power"
-- CHECK:         arith.mulf %[[POWER]], %[[LOG]]
-- CHECK-NOT:     grad.read "follow"
-- CHECK:         %n = grad.given
-- CHECK:         anf.score %n from "Poisson"
-- CHECK:         %[[BETA:.*]] = grad.beta
-- CHECK:         %[[TEMPERED:.*]] = arith.mulf %[[BETA]], %x
-- CHECK:         anf.weight %[[TEMPERED]]
-- CHECK-NEXT:    func.return{{$}}

-- ALONE: error: anf-unconstrain made this IR a density, which cannot run alone

let spread = assume (Gamma 2. 1.) in
let x = assume (Gaussian 0. spread) in
let n = assume (Poisson spread) in
weight x;
(x, n)
