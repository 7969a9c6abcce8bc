// RUN: ppl-translate %s --emit=dot | filecheck %s
// RUN: ppl-translate %stored/v1/pcfg.mlir --emit=dot | filecheck %s --check-prefix=EDGES

// EDGES: digraph pcfg {
// EDGES: label="factorial";
// EDGES-NEXT: [[ENTRY:b[0-9]+]] [label="entry(n)"];
// EDGES-NEXT: [[BASE:b[0-9]+]] [label="base()"];
// EDGES-NEXT: [[DEEPER:b[0-9]+]] [label="deeper(n)"];
// EDGES-NEXT: [[BACK:b[0-9]+]] [label="back(below)"];
// EDGES: -> stop;
// EDGES: -> [[ENTRY]] [label="tail call"];
// EDGES-DAG: [[ENTRY]] -> [[DEEPER]] [arrowhead=normal, label="checkpoint"];
// EDGES-DAG: [[ENTRY]] -> [[BASE]];
// EDGES-DAG: [[BASE]] -> [[BACK]] [style=dashed, label="return"];
// EDGES-DAG: [[DEEPER]] -> [[ENTRY]] [label="call"];

// Names stay text: no quote ends a label, and no escape or entity means anything to Graphviz.
// CHECK: [label="\"]; evil [x=\"\\N\n&amp;lt;<b>é?()"];
// CHECK: label="\\\"}";
pcfg.func @main -> [] {
  pcfg.block @"\"]; evil [x=\"\\N\n&lt;<b>é\1B"() {
    pcfg.stop
  }
}
pcfg.func @"\\\"}" -> [] {
  pcfg.block @entry() {
    pcfg.return
  }
}
