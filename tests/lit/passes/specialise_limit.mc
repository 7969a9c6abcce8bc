-- The limit of specialisation.
-- RUN: not ppl-opt %s -p convert-ppl-to-anf 2>&1 | filecheck %s

-- CHECK: :[[# @LINE + 2]]:{{.*}} error: a type here grows past the limit of 64 levels or 20,000 parts; polymorphic recursion must use finitely many types
recursive let nest : all a. Int -> a -> Int = lam n. lam x.
  if eqi n 0 then 0 else nest (subi n 1) [x]
in nest 3 0
