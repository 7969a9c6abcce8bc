-- What pplc leaves out of Miking is refused by name.
-- RUN: not ppl-translate %s --emit=ppl --split-input-file 2>&1 | filecheck %s

-- CHECK: left_out.mc:{{[0-9]+}}:1: error: `lang` is not supported: pplc leaves out language fragments
lang Arith end

-- -----

-- CHECK: left_out.mc:{{[0-9]+}}:1: error: `use` is not supported: pplc leaves out language fragments
use Arith in 1

-- -----

-- CHECK: left_out.mc:{{[0-9]+}}:1: error: `readFile` is not supported: pplc leaves out file input and output; declare an input with `external`
readFile "data"

-- -----

-- CHECK: left_out.mc:{{[0-9]+}}:1: error: `exit` is not supported: pplc leaves out access to the operating system
exit 0

-- -----

-- CHECK: left_out.mc:{{[0-9]+}}:1: error: `gensym` is not supported: pplc leaves out symbols
gensym ()

-- -----

-- CHECK: left_out.mc:{{[0-9]+}}:1: error: `randSetSeed` is not supported: pplc leaves out seeding inside a model; use --seed
randSetSeed 1

-- -----

-- CHECK: left_out.mc:{{[0-9]+}}:1: error: `unsafeCoerce` is not supported: pplc leaves out access to how values are represented
unsafeCoerce 1

-- -----

-- CHECK: left_out.mc:{{[0-9]+}}:1: error: `dive` is not supported: pplc leaves out partial evaluation
dive 1

-- -----

-- CHECK: left_out.mc:{{[0-9]+}}:1: error: `#frozen` is not supported: pplc leaves out first-class polymorphism
#frozen"x"

-- -----

-- CHECK: left_out.mc:{{[0-9]+}}:9: error: `digraph.mc` is not supported: pplc leaves out this part of Miking's library
include "digraph.mc"
