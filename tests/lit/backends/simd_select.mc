-- Vectors of lanes compare and choose by LLVM's own instructions.
-- RUN: ppl-opt %s -p convert-ppl-to-anf,anf-optimise,anf-decompose,pcfg-vectorize,convert-pcfg-to-llvm -o %t.mlir
-- RUN: ppl-opt %t.mlir | filecheck %s
-- RUN: ppl-run %t.mlir -p 11 --seed 1 --format csv -o %t.vectors
-- RUN: ppl-run %s --disable simd -p 11 --seed 1 --format csv -o %t.scalars
-- RUN: diff %t.vectors %t.scalars

-- CHECK: %[[LESS:\w+]] = simd.fcmp {{.*}} : vector<8xf64> -> vector<8xi1>
-- CHECK: simd.select %[[LESS]], {{.*}} : vector<8xi1>, vector<8xf64>
let x = assume (Gaussian 0. 1.) in
if ltf x 0. then sqrt (negf x) else int2float (slli (if gtf x 1. then 3 else 5) 2)
