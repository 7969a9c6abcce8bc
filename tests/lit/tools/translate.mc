-- Each form of ppl-translate. The tests in ../backends have llvm and dot.
include "rate.mc"
mexpr
observe 1 (Poisson (assume (Exponential rate)))

-- RUN: ppl-translate %s -I %S/Inputs --emit=ppl -o %t.mlir
-- RUN: filecheck %s --check-prefix=PPL < %t.mlir
-- PPL: ppl.observe {{.*}} loc("{{.*}}translate.mc":4:1)

-- RUN: ppl-translate - --emit=anf --no-locations < %t.mlir | filecheck %s --check-prefix=ANF
-- ANF: anf.observe {{.*}} {anf.site = 1 : i64, anf.order = "aligned"} : {{[^"]*$}}

-- RUN: ppl-translate %t.mlir --emit=pcfg | filecheck %s --check-prefix=ALIGNED
-- ALIGNED: pcfg.checkpoint

-- RUN: ppl-translate %t.mlir --emit=pcfg --resample manual | filecheck %s --check-prefix=MANUAL
-- MANUAL-NOT: pcfg.checkpoint
-- MANUAL: pcfg.stop

-- RUN: ppl-translate %t.mlir --emit=asm | filecheck %s --check-prefix=ASM
-- ASM: {{^}}ppl_advance:

-- RUN: ppl-translate %t.mlir --emit=obj -o %t.o
-- RUN: head -c 4 %t.o | filecheck %s --check-prefix=OBJ
-- OBJ: ELF

-- RUN: ppl-translate %t.mlir --emit=nvvm | filecheck %s --check-prefix=NVVM
-- NVVM: target triple = "nvptx64-nvidia-cuda"
-- NVVM: define ptx_kernel void @ppl_propagate(

-- RUN: ppl-translate %t.mlir --emit=ptx --arch sm_90 | filecheck %s --check-prefix=PTX
-- PTX: .target sm_90
-- PTX-NOT: .extern .func
-- PTX: .entry ppl_propagate(
-- PTX-NOT: .extern .func
