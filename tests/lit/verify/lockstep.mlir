// The rules for lanes.
// RUN: ppl-opt %s --split-input-file --verify-diagnostics

pcfg.func @main -> [] {
  pcfg.block @entry() {
    // expected-error @+1 {{'pcfg.each' can stand only outside 'pcfg.each' in a lockstep module}}
    pcfg.each "scalar"() : () -> () {
      pcfg.yield
    }
    pcfg.stop
  }
}

// -----
builtin.module attributes {pcfg.lockstep} {
  pcfg.func @main -> [] {
    pcfg.block @entry() {
      pcfg.each "scalar"() : () -> () {
        %i = arith.constant 1 : i64
        // expected-error @+1 {{'pcfg.splat' can stand only outside 'pcfg.each' in a lockstep module}}
        %l = pcfg.splat %i : i64 -> !pcfg.lanes<i64>
        pcfg.yield
      }
      pcfg.stop
    }
  }
}

// -----
// expected-error @+1 {{'pcfg.frame' uses the type !pcfg.lanes<i64>, which CorePPL does not have}}
pcfg.frame @s [!pcfg.lanes<i64>]
pcfg.func @main -> [] {
  pcfg.block @entry() {
    pcfg.stop
  }
}

// -----
builtin.module attributes {pcfg.lockstep} {
  pcfg.func @main -> [] {
    pcfg.block @entry() {
      %i = arith.constant 1 : i64
      %l = pcfg.splat %i : i64 -> !pcfg.lanes<i64>
      // expected-error @+1 {{'anf.array' uses the type !pcfg.lanes<i64>, which CorePPL does not have}}
      %s = anf.array 1 of [%l] : (!pcfg.lanes<i64>) -> !ppl.seq<i64>
      pcfg.stop
    }
  }
}

// -----
builtin.module attributes {pcfg.lockstep} {
  pcfg.func @main -> [] {
    pcfg.block @entry() {
      %w = arith.constant 0.0 : f64
      // expected-error @+1 {{'anf.weight' must be inside a 'pcfg.each' in a lockstep module}}
      anf.weight %w
      pcfg.stop
    }
  }
}

// -----
builtin.module attributes {pcfg.lockstep} {
  func.func @f(%w: f64) {
    anf.weight %w
    func.return
  }
  pcfg.func @main -> [] {
    pcfg.block @entry() {
      %w = arith.constant 0.0 : f64
      // expected-error @+1 {{'func.call' must be inside a 'pcfg.each' in a lockstep module}}
      func.call @f(%w) : (f64) -> ()
      pcfg.stop
    }
  }
}

// -----
builtin.module attributes {pcfg.lockstep} {
  pcfg.func @main -> [] {
    pcfg.block @entry() {
      %i = arith.constant 1 : i64
      // expected-error @+1 {{'pcfg.splat' has the result (i64), but needs (!pcfg.lanes<i64>)}}
      %l = pcfg.splat %i : i64 -> i64
      pcfg.stop
    }
  }
}

// -----
builtin.module attributes {pcfg.lockstep} {
  pcfg.func @main -> [] {
    pcfg.block @entry() {
      %i = arith.constant 1 : i64
      // expected-error @+1 {{'pcfg.first' has the operand (i64), but needs (!pcfg.lanes<i64>)}}
      %x = pcfg.first %i : i64 -> i64
      pcfg.stop
    }
  }
}

// -----
builtin.module attributes {pcfg.lockstep} {
  pcfg.func @main -> [] {
    pcfg.block @entry() {
      %i = arith.constant 1 : i64
      %l = pcfg.splat %i : i64 -> !pcfg.lanes<i64>
      // expected-error @+1 {{'pcfg.each' has operands (!pcfg.lanes<i64>), but needs ()}}
      pcfg.each "scalar"(%l) : (!pcfg.lanes<i64>) -> () {
        pcfg.yield
      }
      pcfg.stop
    }
  }
}

// -----
builtin.module attributes {pcfg.lockstep} {
  pcfg.func @main -> [] {
    pcfg.block @entry() {
      // expected-error @+1 {{'pcfg.each' has results (!pcfg.lanes<i64>), but needs ()}}
      %l = pcfg.each "scalar"() : () -> !pcfg.lanes<i64> {
        pcfg.yield
      }
      pcfg.stop
    }
  }
}

// -----
builtin.module attributes {pcfg.lockstep} {
  pcfg.func @main -> [] {
    pcfg.block @entry() {
      // expected-error @+1 {{'pcfg.each' has a region that does not end in 'pcfg.yield'}}
      pcfg.each "scalar"() : () -> () {
        pcfg.stop
      }
      pcfg.stop
    }
  }
}

// -----
builtin.module attributes {pcfg.lockstep} {
  pcfg.func @main -> [] {
    pcfg.block @entry() {
      // expected-error @+1 {{'pcfg.each' must hold one op that has a routine}}
      pcfg.each "routine"() : () -> () {
        %i = arith.constant 1 : i64
        pcfg.yield
      }
      pcfg.stop
    }
  }
}

// -----
builtin.module attributes {pcfg.lockstep} {
  pcfg.func @main -> [] {
    pcfg.block @entry() {
      %w = arith.constant 0.0 : f64
      // expected-error @+1 {{'pcfg.each' must hold only plain arithmetic}}
      pcfg.each "simd"() : () -> () {
        anf.weight %w
        pcfg.yield
      }
      pcfg.stop
    }
  }
}

// -----
builtin.module attributes {pcfg.lockstep} {
  pcfg.func @main -> [] {
    pcfg.block @entry() {
      // expected-error @+1 {{'pcfg.each' has the unknown mode "fast"}}
      pcfg.each "fast"() : () -> () {
        pcfg.yield
      }
      pcfg.stop
    }
  }
}
