-- What the engine, and not the model's own checks, must stop.
-- DEFINE: %{fault} = not ppl-run %s -p 2 --seed 1 --threads 1 --max-memory 64M --data
-- RUN: %{fault} which=1 2> %t
-- RUN: %{fault} which=2 2>> %t
-- RUN: %{fault} which=3 2>> %t
-- RUN: %{fault} which=4 -m smc-apf --max-attempts 10 2>> %t
-- RUN: %{fault} which=0 -p 100000000 2>> %t
-- RUN: %{fault} which=0 -p 10000000000 2>> %t
-- RUN: filecheck %s < %t

external which : Int
mexpr
-- CHECK: :[[# @LINE + 1]]:{{.*}} error: the recursion is too deep: it filled a stack of {{.*}}iB
recursive let sink = lam x. if ltf x 0. then x else log (sink (addf x 1.)) in
-- CHECK: :[[# @LINE + 1]]:{{.*}} error: the recursion is too deep: it has gone past 100,000,000 calls
recursive let count = lam n. if eqi n 0 then 0 else addi 1 (count (addi n 1)) in
switch which
case 1 then sink (int2float which)
case 2 then int2float (count which)
-- CHECK: :[[# @LINE + 1]]:19: error: out of memory: the particles' data does not fit in {{[0-9]+}} MiB
case 3 then head (make (muli which 1000000000) 0.)
-- CHECK: :[[# @LINE + 1]]:13: error: the alive filter gave up: 0 of 30 attempts survived this point
case 4 then weight (negf inf); resample; 0.
-- CHECK: error: 100,000,000 particles need {{.*}} of memory, which is not available (the limit is 64 MiB)
-- CHECK: error: 10,000,000,000 particles are too many to hold in memory
case _ then 0.
end
