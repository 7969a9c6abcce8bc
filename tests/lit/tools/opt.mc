-- The flags of ppl-opt, but for --split-input-file.
include "rate.mc"
mexpr
assume (Poisson rate)

-- RUN: ppl-opt %s -I %S/Inputs -o %t.mlir --print-ir-after-all --timing \
-- RUN:   --pass-pipeline='builtin.module(convert-ppl-to-anf, anf-place-checkpoints{ mode=none })' 2>&1 \
-- RUN:   | filecheck %s --check-prefix=TRACE
-- TRACE: // ----- IR after ppl-specialise in convert-ppl-to-anf
-- TRACE: anf.assume "Poisson"
-- TRACE: // ----- IR after anf-prune-closures in convert-ppl-to-anf
-- TRACE: // ----- IR after anf-place-checkpoints
-- TRACE: seconds pass
-- TRACE-NEXT: {{[0-9]+\.[0-9]+}} ppl-specialise in convert-ppl-to-anf
-- TRACE: {{[0-9]+\.[0-9]+}} total

-- RUN: filecheck %s --check-prefix=FILE < %t.mlir
-- FILE: anf.assume {{.*}} loc("{{.*}}opt.mc":4:1)

-- RUN: ppl-opt - --no-locations --print-op-generic < %t.mlir | filecheck %s --check-prefix=BARE
-- BARE: "anf.assume"{{.*}} -> i64{{$}}

-- RUN: ppl-opt --help | filecheck %s --check-prefix=HELP
-- HELP: passes, with the level that each needs:
-- HELP: anf-place-checkpoints{mode=auto} (anf)
-- HELP-NEXT: Places checkpoints
