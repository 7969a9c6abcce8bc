-- A tangent runs beside the value that varies, and none beside the one that does not.
-- RUN: ppl-opt %s --no-locations -p ppl-specialise | filecheck %s --check-prefix=BEFORE
-- RUN: ppl-opt %s --no-locations -p ppl-specialise,anf-prune-closures,anf-differentiate | filecheck %s

-- BEFORE:      anf.diff @diff(%a, %{{\w+}}) along(%{{\w+}}) from 1 :
-- CHECK-NOT:   anf.diff
-- CHECK-LABEL: func.func @f.d(%{{\w+}}: f64, %{{\w+}}: f64, %{{\w+}}: f64) -> (f64, f64)
-- CHECK:         math.sin
-- CHECK:         math.cos

let a = assume (Gaussian 0. 1.) in
let f = lam x. mulf a (sin x) in
diff f 2. 1.
