ppl.data "Side" = {Left = !ppl.record<>, Right = !ppl.record<>}
anf.constant "nothing" = <""> : !ppl.seq<!ppl.char>
func.func @main() -> (i64, i64, i64, i64, i64, i64, f64) {
  %x = arith.constant 2.5 : f64
  %one = arith.constant 1.0 : f64
  %zero = arith.constant 0 : i64
  %stream = arith.constant 1 : i64
  anf.observe %zero from "Poisson"(%x) {anf.site = 0 : i64, anf.order = "aligned"} : i64 from (f64)
  %down = anf.floor(%x) : (f64) -> i64
  %up = anf.ceil(%x) : (f64) -> i64
  %nearest = anf.round(%x) : (f64) -> i64
  %right = anf.construct "Right"() : () -> !ppl.variant<"Side">
  %tag = anf.tag(%right) : (!ppl.variant<"Side">) -> i64
  %int = anf.int_text(%up) : (i64) -> !ppl.seq<!ppl.char>
  %float = anf.float_text(%x) : (f64) -> !ppl.seq<!ppl.char>
  %digits = anf.length(%int) : (!ppl.seq<!ppl.char>) -> i64
  %more = anf.length(%float) : (!ppl.seq<!ppl.char>) -> i64
  %text = anf.global "nothing" : (!ppl.seq<!ppl.char>)
  anf.emit(%stream, %text) : (i64, !ppl.seq<!ppl.char>) -> ()
  %code = anf.builtin "int2char"(%stream) : (i64) -> i64
  %log = anf.lgamma(%one) : (f64) -> f64
  func.return %down, %up, %nearest, %tag, %digits, %more, %log : i64, i64, i64, i64, i64, i64, f64
}
