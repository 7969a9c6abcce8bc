// One case for each rule of checks/pcfg_rules.py, but for those of lockstep.mlir.
// RUN: not ppl-opt %s --split-input-file 2>&1 | filecheck %s

// CHECK: :[[# @LINE + 1]]:{{.*}} error: 'arith.constant' cannot stand at the top level of pcfg
%i = arith.constant 1 : i64
pcfg.func @main -> [] {
  pcfg.block @entry() {
    pcfg.stop
  }
}

// -----
func.func @f(%i: i64) {
  // CHECK: :[[# @LINE + 1]]:{{.*}} error: 'anf.resample' must be a 'pcfg.checkpoint' in pcfg
  anf.resample
  func.return
}
pcfg.func @main -> [] {
  pcfg.block @entry() {
    pcfg.stop
  }
}

// -----
func.func @main() {
  func.return
}
// CHECK: :[[# @LINE + 1]]:{{.*}} error: 'pcfg.func' declares "main" a second time
pcfg.func @main -> [] {
  pcfg.block @entry() {
    pcfg.stop
  }
}

// -----
pcfg.frame @s []
// CHECK: :[[# @LINE + 1]]:{{.*}} error: 'pcfg.frame' declares "s" a second time
pcfg.frame @s []
pcfg.func @main -> [] {
  pcfg.block @entry() {
    pcfg.stop
  }
}

// -----
pcfg.func @main -> [] {
  pcfg.block @entry() {
    pcfg.stop
  }
  // CHECK: :[[# @LINE + 1]]:{{.*}} error: 'pcfg.block' declares "entry" a second time
  pcfg.block @entry() {
    pcfg.stop
  }
}

// -----
// CHECK: :[[# @LINE + 1]]:{{.*}} error: 'builtin.module' needs a 'pcfg.func' named @main
builtin.module {
  pcfg.func @f -> [] {
    pcfg.block @entry() {
      pcfg.return
    }
  }
}

// -----
// CHECK: :[[# @LINE + 1]]:{{.*}} error: 'pcfg.frame' uses a value of type !ppl.char, which is not one word
pcfg.frame @s [!ppl.char]
pcfg.func @main -> [] {
  pcfg.block @entry() {
    pcfg.stop
  }
}

// -----
// CHECK: :[[# @LINE + 1]]:{{.*}} error: 'pcfg.func' must hold blocks
pcfg.func @main -> [] {
  pcfg.stop
}

// -----
// CHECK: :[[# @LINE + 1]]:{{.*}} error: 'pcfg.func' has arguments (i64), but needs ()
pcfg.func @main -> [] {
^bb0(%i: i64):
  pcfg.stop
}

// -----
// CHECK: :[[# @LINE + 1]]:{{.*}} error: 'pcfg.func' @main must start at a block without arguments
pcfg.func @main -> [] {
  pcfg.block @entry(%i: i64) {
    pcfg.stop
  }
}

// -----
pcfg.func @main -> [] {
  // CHECK: :[[# @LINE + 1]]:{{.*}} error: 'pcfg.block' has a region that does not end in a terminator of pcfg
  pcfg.block @entry() {
    ppl.yield
  }
}

// -----
pcfg.func @main -> [] {
  pcfg.block @entry() {
    // CHECK: :[[# @LINE + 1]]:{{.*}} error: 'pcfg.checkpoint' is malformed: {{.*}}must be the last operation
    pcfg.checkpoint @entry
    pcfg.stop
  }
}

// -----
pcfg.func @main -> [] {
  pcfg.block @entry() {
    %c = arith.constant true
    // CHECK: :[[# @LINE + 1]]:{{.*}} error: 'scf.if' is malformed: {{.*}}pcfg.checkpoint instead of scf.yield
    scf.if %c {
      pcfg.checkpoint @entry
    }
    pcfg.stop
  }
}

// -----
pcfg.func @main -> [] {
  pcfg.block @entry() {
    %c = arith.constant true
    // CHECK: :[[# @LINE + 1]]:{{.*}} error: 'pcfg.if' has arguments (i1), but needs ()
    pcfg.if %c {
    ^bb0(%x: i1):
      pcfg.stop
    } else {
      pcfg.stop
    }
  }
}

// -----
pcfg.func @main -> [] {
  pcfg.block @entry() {
    // CHECK: :[[# @LINE + 1]]:{{.*}} error: 'pcfg.jump' goes to @nowhere, which is no block of this function
    pcfg.jump @nowhere
  }
}

// -----
pcfg.func @main -> [] {
  pcfg.block @entry() {
    %i = arith.constant 1 : i64
    // CHECK: :[[# @LINE + 1]]:{{.*}} error: 'pcfg.checkpoint' has values for @entry (i64), but needs ()
    pcfg.checkpoint @entry(%i : i64)
  }
}

// -----
pcfg.func @main -> [] {
  pcfg.block @entry() {
    // CHECK: :[[# @LINE + 1]]:{{.*}} error: 'pcfg.return' is misplaced: @main stops, and other functions return
    pcfg.return
  }
}

// -----
pcfg.func @f -> [] {
  pcfg.block @entry() {
    // CHECK: :[[# @LINE + 1]]:{{.*}} error: 'pcfg.stop' is misplaced
    pcfg.stop
  }
}
pcfg.func @main -> [] {
  pcfg.block @entry() {
    pcfg.stop
  }
}

// -----
pcfg.func @main -> [] {
  pcfg.block @entry() {
    %i = arith.constant 1 : i64
    // CHECK: :[[# @LINE + 1]]:{{.*}} error: 'pcfg.stop' has operands (i64), but needs ()
    pcfg.stop %i : i64
  }
}

// -----
pcfg.func @main -> [] {
  pcfg.block @entry() {
    // CHECK: :[[# @LINE + 1]]:{{.*}} error: 'pcfg.call' calls @main, which is @main or no 'pcfg.func'
    pcfg.call @main then @entry
  }
}

// -----
pcfg.func @f -> [] {
  pcfg.block @entry() {
    pcfg.return
  }
}
pcfg.func @main -> [] {
  pcfg.block @entry() {
    // CHECK: :[[# @LINE + 1]]:{{.*}} error: 'func.call' calls @f, which is @main or no 'func.func'
    func.call @f() : () -> ()
    pcfg.stop
  }
}

// -----
pcfg.func @f -> [] {
  pcfg.block @entry() {
    pcfg.return
  }
}
pcfg.func @main -> [] {
  pcfg.block @entry() {
    %i = arith.constant 1 : i64
    // CHECK: :[[# @LINE + 1]]:{{.*}} error: 'pcfg.call' has arguments (i64), but needs ()
    pcfg.call @f(%i : i64) then @entry
  }
}

// -----
pcfg.func @f -> [] {
  pcfg.block @entry() {
    pcfg.return
  }
}
pcfg.func @main -> [] {
  pcfg.block @entry() {
    // CHECK: :[[# @LINE + 1]]:{{.*}} error: 'pcfg.call' needs a 'then' in @main, which has no caller
    pcfg.call @f
  }
}

// -----
pcfg.func @f -> [] {
  pcfg.block @entry() {
    pcfg.return
  }
}
pcfg.func @g -> [i64] {
  pcfg.block @entry() {
    // CHECK: :[[# @LINE + 1]]:{{.*}} error: 'pcfg.call' has results (), but needs (i64)
    pcfg.call @f
  }
}
pcfg.func @main -> [] {
  pcfg.block @entry() {
    pcfg.stop
  }
}

// -----
pcfg.frame @s []
pcfg.func @main -> [] {
  // CHECK: :[[# @LINE + 1]]:{{.*}} error: 'pcfg.block' is an entry, so it has no frame to pop
  pcfg.block @entry() {
    pcfg.pop @s
    pcfg.stop
  }
}

// -----
pcfg.func @f -> [] {
  pcfg.block @entry() {
    pcfg.return
  }
}
pcfg.func @main -> [] {
  pcfg.block @entry() {
    // CHECK: :[[# @LINE + 1]]:{{.*}} error: 'pcfg.push' names @t, which is no 'pcfg.frame'
    pcfg.push @t
    pcfg.call @f then @back
  }
  pcfg.block @back() {
    pcfg.stop
  }
}

// -----
pcfg.frame @s [i64]
pcfg.func @f -> [] {
  pcfg.block @entry() {
    pcfg.return
  }
}
pcfg.func @main -> [] {
  pcfg.block @entry() {
    // CHECK: :[[# @LINE + 1]]:{{.*}} error: 'pcfg.push' must be followed by one store to each field
    pcfg.push @s
    pcfg.call @f then @back
  }
  pcfg.block @back() {
    pcfg.pop @s
    pcfg.stop
  }
}

// -----
pcfg.frame @s [i64]
pcfg.func @f -> [] {
  pcfg.block @entry() {
    pcfg.return
  }
}
pcfg.func @main -> [] {
  pcfg.block @entry() {
    %i = arith.constant 1 : i64
    pcfg.push @s
    // CHECK: :[[# @LINE + 1]]:{{.*}} error: 'pcfg.store' names field 1, which @s lacks
    pcfg.store %i, @s[1] : i64
    pcfg.call @f then @back
  }
}

// -----
pcfg.frame @s [i64]
pcfg.func @f -> [] {
  pcfg.block @entry() {
    pcfg.return
  }
}
pcfg.func @main -> [] {
  pcfg.block @entry() {
    %c = arith.constant true
    pcfg.push @s
    // CHECK: :[[# @LINE + 1]]:{{.*}} error: 'pcfg.store' has the value (i1), but needs (i64)
    pcfg.store %c, @s[0] : i1
    pcfg.call @f then @back
  }
}

// -----
pcfg.frame @s [i64]
pcfg.func @main -> [] {
  pcfg.block @entry() {
    pcfg.stop
  }
  pcfg.block @back() {
    // CHECK: :[[# @LINE + 1]]:{{.*}} error: 'pcfg.load' names @t, but the top frame is @s
    %i = pcfg.load @t[0] : i64
    pcfg.pop @s
    pcfg.stop
  }
}

// -----
pcfg.frame @s [i64]
pcfg.func @main -> [] {
  pcfg.block @entry() {
    pcfg.stop
  }
  pcfg.block @back() {
    // CHECK: :[[# @LINE + 1]]:{{.*}} error: 'pcfg.load' has the result (f64), but needs (i64)
    %x = pcfg.load @s[0] : f64
    pcfg.pop @s
    pcfg.stop
  }
}

// -----
pcfg.frame @s [i64]
pcfg.func @f -> [] {
  pcfg.block @entry() {
    pcfg.return
  }
}
pcfg.func @main -> [] {
  pcfg.block @entry() {
    %i = arith.constant 1 : i64
    pcfg.push @s
    pcfg.store %i, @s[0] : i64
    // CHECK: :[[# @LINE + 1]]:{{.*}} error: 'pcfg.call' goes to @back, which must pop exactly the frame that was pushed for it
    pcfg.call @f then @back
  }
  pcfg.block @back() {
    pcfg.stop
  }
}

// -----
pcfg.frame @s []
pcfg.func @main -> [] {
  pcfg.block @entry() {
    // CHECK: :[[# @LINE + 1]]:{{.*}} error: 'pcfg.jump' goes to @back, which must pop exactly the frame that was pushed for it
    pcfg.jump @back
  }
  pcfg.block @back() {
    pcfg.pop @s
    pcfg.stop
  }
}

// -----
pcfg.frame @s []
pcfg.func @main -> [] {
  pcfg.block @entry() {
    // CHECK: :[[# @LINE + 1]]:{{.*}} error: 'pcfg.push' is out of order: push, store and call, then load and pop
    pcfg.push @s
    pcfg.checkpoint @entry
  }
}
