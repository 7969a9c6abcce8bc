// The factorial of the input's length, with a weight of -1 and a checkpoint at each level.
builtin.module {
  ppl.external "xs" : !ppl.seq<i64>
  pcfg.frame @saved [i64]
  func.func @pay() {
    %cost = arith.constant -1.0 : f64
    anf.weight %cost
    func.return
  }
  pcfg.func @main -> [i64] {
    pcfg.block @entry() {
      %xs = anf.global "xs" : (!ppl.seq<i64>)
      %n = anf.builtin "length"(%xs) : (!ppl.seq<i64>) -> i64
      pcfg.call @forward(%n : i64) then @done
    }
    pcfg.block @done(%result: i64) {
      pcfg.stop %result : i64
    }
  }
  pcfg.func @forward -> [i64] {
    pcfg.block @entry(%n: i64) {
      pcfg.call @factorial(%n : i64)
    }
  }
  pcfg.func @factorial -> [i64] {
    pcfg.block @entry(%n: i64) {
      %zero = arith.constant 0 : i64
      %more = arith.cmpi sgt, %n, %zero : i64
      pcfg.if %more {
        func.call @pay() : () -> ()
        pcfg.checkpoint @deeper(%n : i64) loc("factorial.mc":3:5)
      } else {
        pcfg.jump @base
      }
    }
    pcfg.block @base() {
      %one = arith.constant 1 : i64
      pcfg.return %one : i64
    }
    pcfg.block @deeper(%n: i64) {
      %one = arith.constant 1 : i64
      %less = arith.subi %n, %one : i64
      pcfg.push @saved
      pcfg.store %n, @saved[0] : i64
      pcfg.call @factorial(%less : i64) then @back
    }
    pcfg.block @back(%below: i64) {
      %n = pcfg.load @saved[0] : i64
      pcfg.pop @saved
      %product = arith.muli %n, %below : i64
      pcfg.return %product : i64
    }
  }
}
