// RUN: ppl-opt %s --split-input-file -p anf-place-checkpoints --no-locations | filecheck %s --check-prefixes=MANUAL,AUTO
// RUN: ppl-opt %s --split-input-file -p 'anf-place-checkpoints{mode=manual}' --no-locations | filecheck %s --check-prefixes=MANUAL,BARE
// RUN: ppl-opt %s --split-input-file -p 'anf-place-checkpoints{mode=align}' --no-locations | filecheck %s --check-prefixes=ALIGN,AUTO
// RUN: ppl-opt %s --split-input-file -p 'convert-anf-to-pcfg{resample=likelihood}' --no-locations | filecheck %s --check-prefix=LIKELIHOOD
// RUN: ppl-opt %s --split-input-file -p 'anf-place-checkpoints{mode=none}' | filecheck %s --check-prefix=NONE

// MANUAL: anf.resample
// MANUAL-NEXT: anf.assume
// MANUAL-NOT: anf.resample
// MANUAL: // -----

// ALIGN-NOT: anf.resample
// ALIGN: anf.weight %all
// ALIGN-NEXT: anf.resample
// ALIGN: // -----

// LIKELIHOOD-NOT: pcfg.checkpoint
// LIKELIHOOD: anf.weight %some
// LIKELIHOOD-NEXT: pcfg.checkpoint
// LIKELIHOOD: anf.weight %all
// LIKELIHOOD-NEXT: pcfg.checkpoint

// NONE-NOT: anf.resample
func.func @main() {
  %some = arith.constant 0.5 : f64
  anf.resample
  %coin = anf.assume "Bernoulli"(%some) : (f64) -> i1
  scf.if %coin {
    anf.weight %some
  }
  %all = arith.constant 2.0 : f64
  anf.weight %all
  func.return
}

// -----
// With no checkpoint written, the default is to align.
// AUTO: anf.weight %only
// AUTO-NEXT: anf.resample
// BARE-NOT: anf.resample
func.func @main() {
  %only = arith.constant 1.0 : f64
  anf.weight %only
  func.return
}
