// The rules for loops and split branches in lanes.
// RUN: not ppl-opt %s --split-input-file 2>&1 | filecheck %s

builtin.module attributes {pcfg.lockstep} {
  pcfg.func @main -> [] {
    pcfg.block @entry() {
      %i = arith.constant 1 : i64
      // CHECK: :[[# @LINE + 1]]:{{.*}} error: 'pcfg.again' must stand in tail position in a 'pcfg.loop'
      pcfg.again() : () -> ()
      pcfg.stop
    }
  }
}

// -----
builtin.module attributes {pcfg.lockstep} {
  pcfg.func @main -> [] {
    pcfg.block @entry() {
      %i = arith.constant 1 : i64
      // CHECK: :[[# @LINE + 2]]:{{.*}} error: 'pcfg.again' must stand in tail position
      pcfg.loop() : () -> () {
        pcfg.again() : () -> ()
        %j = arith.constant 1 : i64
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
      %i = arith.constant 1 : i64
      // CHECK: :[[# @LINE + 2]]:{{.*}} error: 'pcfg.again' has operands (i64), but needs ()
      pcfg.loop() : () -> () {
        pcfg.again(%i) : (i64) -> ()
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
      %i = arith.constant 1 : i64
      // CHECK: :[[# @LINE + 1]]:{{.*}} error: 'pcfg.loop' has operands (i64), but needs ()
      pcfg.loop(%i) : (i64) -> () {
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
      %i = arith.constant 1 : i64
      // CHECK: :[[# @LINE + 1]]:{{.*}} error: 'pcfg.loop' has results (), but needs (i64)
      pcfg.loop() : () -> () {
        pcfg.yield %i : i64
      }
      pcfg.stop
    }
  }
}

// -----
builtin.module attributes {pcfg.lockstep} {
  pcfg.func @main -> [] {
    pcfg.block @entry() {
      %i = arith.constant 1 : i64
      // CHECK: :[[# @LINE + 1]]:{{.*}} error: 'pcfg.each' must hold one 'scf.if', on one of its arguments
      pcfg.each "split"() : () -> () {
        pcfg.yield
      }
      pcfg.stop
    }
  }
}
