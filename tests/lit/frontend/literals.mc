-- Closed data is one literal, with record fields in label order. Scalars are arith constants.
-- RUN: ppl-translate %s --emit=ppl | filecheck %s
include "option.mc"
mexpr
-- CHECK: %n = arith.constant -3 : i64
let n = negi 3 in
-- CHECK-NEXT: %rows = ppl.literal <2, "Some", -1.5, "ab", "None", "">
let rows = [{z = "ab", a = Some (negf 1.5)}, {z = "", a = None ()}] in
-- CHECK-NEXT: %letter = ppl.literal <97> : !ppl.char
let letter = 'a' in
-- CHECK-NEXT: %[[CLOSED:.*]] = ppl.literal <2, 1, 2>
-- CHECK-NEXT: ppl.record(%n, %[[CLOSED]])
(n, [1, 2])
