// The ops of arith and math that anf has, in the generic syntax too. The input has three elements.
builtin.module {
  ppl.external "xs" : !ppl.seq<i64>
  func.func @main() -> (!ppl.seq<i64>, !ppl.seq<f64>) {
    %xs = "anf.global"() <{global_name = "xs"}> : () -> !ppl.seq<i64>
    %three = "anf.builtin"(%xs) <{builtin = "length"}> : (!ppl.seq<i64>) -> i64
    %m = "arith.constant"() <{value = -7 : i64}> : () -> i64
    %0 = arith.addi %m, %three : i64
    %1 = arith.subi %m, %three : i64
    %2 = arith.muli %m, %three : i64
    %3 = arith.divsi %m, %three : i64
    %4 = arith.remsi %m, %three : i64
    %5 = arith.shli %m, %three : i64
    %6 = arith.shrui %m, %three : i64
    %7 = arith.shrsi %m, %three : i64
    %8 = arith.andi %m, %three : i64
    %9 = arith.ori %m, %three : i64
    %10 = arith.xori %m, %three : i64
    %less = "arith.cmpi"(%m, %three) <{predicate = 2 : i64}> : (i64, i64) -> i1
    %11 = arith.select %less, %m, %three : i64
    %ints = anf.array 12 of [%0, %1, %2, %3, %4, %5, %6, %7, %8, %9, %10, %11] : (i64, i64, i64, i64, i64, i64, i64, i64, i64, i64, i64, i64) -> !ppl.seq<i64>
    %x = arith.sitofp %three : i64 to f64
    %y = arith.constant 0.5 : f64
    %12 = arith.addf %x, %y : f64
    %13 = arith.subf %x, %y : f64
    %14 = arith.mulf %x, %y : f64
    %15 = arith.divf %x, %y : f64
    %16 = arith.negf %x : f64
    %below = arith.cmpf olt, %x, %y : f64
    %17 = arith.select %below, %x, %y : f64
    %18 = math.exp %x : f64
    %19 = math.log %x : f64
    %20 = math.log1p %x : f64
    %21 = math.expm1 %x : f64
    %22 = math.sqrt %x : f64
    %23 = math.powf %y, %x : f64
    %24 = math.sin %x : f64
    %25 = math.cos %x : f64
    %26 = math.atan %x : f64
    %27 = math.atan2 %y, %x : f64
    %floats = anf.array 16 of [%12, %13, %14, %15, %16, %17, %18, %19, %20, %21, %22, %23, %24, %25, %26, %27] : (f64, f64, f64, f64, f64, f64, f64, f64, f64, f64, f64, f64, f64, f64, f64, f64) -> !ppl.seq<f64>
    func.return %ints, %floats : !ppl.seq<i64>, !ppl.seq<f64>
  }
}
