-- A switch is a chain of matches. Both sides of `|` bind the same indices.
-- RUN: ppl-translate %s --emit=ppl | filecheck %s

-- CHECK: ppl.match %s with <or([bind 0, 0], [] + _ + [bind 0])>
-- CHECK: ppl.match %s with <and(not([]), [_] + bind 0 + [])>
-- CHECK: ppl.never
let s = [1, 2] in
switch s
case [x, 0] | _ ++ [x] then x
case ![] & [_] ++ rest then length rest
end
