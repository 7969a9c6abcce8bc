-- What a utest cannot compare.
-- RUN: not ppl-run %s --test --data which=1 2> %t
-- RUN: not ppl-run %s --test --data which=2 2>> %t
-- RUN: filecheck %s < %t

external which : Int
mexpr
let check = lam x. utest x with x in () in
-- CHECK: :[[# @LINE - 1]]:{{.*}} error: functions and distributions cannot be compared
-- CHECK: :[[# @LINE - 2]]:{{.*}} error: references cannot be compared
if eqi which 1 then check negf else check (ref 0)
