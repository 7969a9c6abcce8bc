-- A helper has sites of its own at each call, and the marks do not depend on what is disabled.
-- RUN: ppl-opt %s -p convert-ppl-to-anf,anf-optimise | filecheck %s
-- RUN: ppl-opt %s -p 'convert-ppl-to-anf,anf-optimise{disable=inline,promote-refs}' | filecheck %s

-- CHECK: anf.assume {{.*}} {anf.site = 0 : i64{{.*}}, anf.order = "aligned"}
-- CHECK: anf.weight {{.*}} {anf.site = 1 : i64{{.*}}, anf.order = "unaligned"}
-- CHECK: anf.weight {{.*}} {anf.site = 2 : i64{{.*}}, anf.order = "aligned"}
let score = lam x. weight x in
let coin = assume (Bernoulli 0.5) in
(if coin then score 1. else ());
let flag = ref coin in
modref flag true;
if deref flag then score 2. else ()

-- Alone, the passes see only what the IR shows as it stands.
-- RUN: ppl-opt %s -p convert-ppl-to-anf,anf-identify,anf-align | filecheck %s --check-prefix=ALONE
-- ALONE: anf.weight {{.*}} {anf.site = 1 : i64{{.*}}, anf.order = "unaligned"}
-- ALONE-NOT: anf.weight
