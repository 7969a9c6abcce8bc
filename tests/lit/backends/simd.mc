-- Arithmetic on lanes uses the host's vectors, whatever their width.
-- RUN: ppl-translate %s --emit=llvm | filecheck %s
-- RUN: ppl-translate %s --emit=llvm --disable simd | filecheck %s --check-prefix=SCALAR
-- RUN: ppl-translate %s --emit=llvm --disable=inline,uniform | filecheck %s --check-prefix=SCALAR

-- CHECK: define {{.*}} @ppl_advance(
-- CHECK: call {{.*}} @ppl_gaussian_sample_lanes(
-- CHECK: fdiv <{{[0-9]+}} x double>

-- SCALAR-NOT: {{fdiv <|sample_lanes}}
-- SCALAR: fdiv double {{.*}}3.7
-- SCALAR-NOT: {{fdiv <|sample_lanes}}
let x = assume (Gaussian 0. 1.) in
divf x 3.75
