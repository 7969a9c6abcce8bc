-- A polymorphic function is instantiated at each use. Any other polymorphic value is a function of ().
-- RUN: ppl-translate %s --emit=ppl | filecheck %s

-- CHECK: %age = ppl.lambda forall
-- CHECK: ppl.project %r["age"] : !ppl.var<
let age = lam r. r.age in
-- CHECK: %empty = ppl.lambda forall {{.*}} !ppl.fn<!ppl.record<>, !ppl.seq<!ppl.var<
let empty = [] in
-- CHECK: ppl.instantiate %age {{.*}} -> !ppl.fn<!ppl.record<"age": i64>, i64>
-- CHECK: ppl.instantiate %empty {{.*}} -> !ppl.fn<!ppl.record<>, !ppl.seq<i64>>
let whole = cons (age {age = 1}) empty in
-- CHECK: ppl.instantiate %age {{.*}} -> !ppl.fn<!ppl.record<"age": f64, "tip": i1>, f64>
-- CHECK: ppl.instantiate %empty {{.*}} -> !ppl.fn<!ppl.record<>, !ppl.seq<f64>>
(whole, cons (age {age = 1., tip = true}) empty)
