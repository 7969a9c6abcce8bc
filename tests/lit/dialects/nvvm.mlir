// RUN: ppl-opt %s --print-op-generic | ppl-opt | filecheck %s

// CHECK: %thread = nvvm.read.ptx.sreg.tid.x
// CHECK-NEXT: %block = nvvm.read.ptx.sreg.ctaid.x
// CHECK-NEXT: %size = nvvm.read.ptx.sreg.ntid.x
llvm.func @kernel() attributes {nvvm.kernel} {
  %thread = nvvm.read.ptx.sreg.tid.x
  %block = nvvm.read.ptx.sreg.ctaid.x
  %size = "nvvm.read.ptx.sreg.ntid.x"() : () -> i32
  llvm.return
}
