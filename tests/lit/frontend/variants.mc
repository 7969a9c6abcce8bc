-- A variant gathers its later constructors, namesakes are told apart, and unused ones are dropped.
-- RUN: ppl-translate %s --emit=ppl | filecheck %s

-- CHECK-NOT: ppl.data "Option"
-- CHECK: ppl.data "T" = {A = i64, Gamma = f64}
-- CHECK-NEXT: ppl.data "T.2" = {A = i1}
-- CHECK-NEXT: ppl.external "first" : !ppl.variant<"T">
-- CHECK: ppl.literal <"Gamma", 1.0, "A", true>
include "option.mc"
type T
con A : Int -> T
external first : T
mexpr
con Gamma : Float -> T in
type T in
con A : Bool -> T in
(Gamma 1., A true)
