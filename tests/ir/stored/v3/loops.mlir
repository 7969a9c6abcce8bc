func.func @main() -> (i64, !ppl.seq<f64>, i64) {
  %zero = arith.constant 0 : i64
  %three = arith.constant 3 : i64
  %one = arith.constant 1.0 : f64
  %last, %powers = anf.loop %zero by 1 while "slt" %three(%one) : (f64) -> (f64, !ppl.seq<f64>) {
  ^bb0(%i: i64, %power: f64):
    anf.weight %one
    %twice = arith.addf %power, %power : f64
    anf.yield %twice, %power : f64, f64
  }
  %squares = anf.loop %zero by 1 while "sle" %three(%zero) : (i64) -> i64 {
  ^bb0(%i: i64, %sum: i64):
    %square = arith.muli %i, %i : i64
    %more = arith.addi %sum, %square : i64
    anf.yield %more : i64
  }
  %down = anf.loop %three by -1 while "ne" %zero(%zero) : (i64) -> i64 {
  ^bb0(%i: i64, %sum: i64):
    %more = arith.addi %sum, %i : i64
    anf.yield %more : i64
  }
  func.return %squares, %powers, %down : i64, !ppl.seq<f64>, i64
}
