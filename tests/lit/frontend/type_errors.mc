-- A type error names its place and both types.
-- RUN: not ppl-translate %s --emit=ppl --split-input-file 2>&1 | filecheck %s

-- CHECK: type_errors.mc:{{[0-9]+}}:6: error: type mismatch: expected Float, found Int; a Float is written with a point, and `int2float` converts an Int
addf 1 2.

-- -----

-- CHECK: type_errors.mc:{{[0-9]+}}:4: error: type mismatch: expected Bool, found Int
if 1 then 2 else 3

-- -----

-- CHECK: type_errors.mc:{{[0-9]+}}:23: error: type mismatch: expected Char, found String
if true then 'a' else "b"

-- -----

-- CHECK: type_errors.mc:{{[0-9]+}}:5: error: type mismatch: expected Int, found Bool
[1, true]

-- -----

-- CHECK: type_errors.mc:{{[0-9]+}}:13: error: type mismatch: expected Dist Float, found Dist Int
observe 1. (Poisson 2.)

-- -----

-- CHECK: type_errors.mc:{{[0-9]+}}:10: error: type mismatch: expected _a, found _a -> _b; the type would have to contain itself
lam x. x x

-- -----

-- CHECK: type_errors.mc:{{[0-9]+}}:8: error: this is an argument too many: `negi` has the type Int -> Int and takes 1 argument(s); is a `;`, a comma or a pair of parentheses missing?
negi 1 2

-- -----

-- CHECK: type_errors.mc:{{[0-9]+}}:3: error: this is an argument too many: the expression has the type Int and is not a function; is a `;`, a comma or a pair of parentheses missing?
1 2

-- -----

-- CHECK: type_errors.mc:{{[0-9]+}}:1: error: an argument is missing: this has the type Float -> (), and is discarded without being called
weight; 1

-- -----

-- CHECK: type_errors.mc:{{[0-9]+}}:1: error: an argument is missing: this has the type Dist Float -> (), and is discarded without being called
observe 1.; 2

-- -----

-- CHECK: type_errors.mc:{{[0-9]+}}:9: error: an argument is missing: this has the type Dist Float -> (), and is discarded without being called
let _ = observe 1. in 2

-- -----

-- CHECK: type_errors.mc:{{[0-9]+}}:1: error: the type {a : Int} has no field `b`
{a = 1}.b

-- -----

-- CHECK: type_errors.mc:{{[0-9]+}}:16: error: type mismatch: expected {age : _a, ...}, found {name : Int}; the field `age` is missing
(lam r. r.age) {name = 1}

-- -----

-- CHECK: type_errors.mc:{{[0-9]+}}:24: error: type mismatch: expected {age : Float, ...}, found {age : Int}
(lam r. addf r.age 1.) {age = 1}

-- -----

-- CHECK: type_errors.mc:{{[0-9]+}}:19: error: type mismatch: expected Int, found Bool
{{a = 1} with a = true}

-- -----

-- CHECK: type_errors.mc:{{[0-9]+}}:37: error: the type T has no field `n`; `match` on its constructor first
type T in con A : {n : Int} -> T in (A {n = 1}).n

-- -----

-- CHECK: type_errors.mc:{{[0-9]+}}:32: error: type mismatch: expected a, found Int
let f : all a. a -> a = lam x. 1 in 0

-- -----

-- CHECK: type_errors.mc:{{[0-9]+}}:39: error: type mismatch: expected a, found _a; `a` would be used outside its `all`
lam y. let f : all a. a -> a = lam x. y in 0

-- -----

-- CHECK: type_errors.mc:{{[0-9]+}}:43: error: type mismatch: expected Int, found Float; a Float is written with a point, and `int2float` converts an Int
let r = ref [] in modref r [1]; modref r [1.]

-- -----

-- CHECK: type_errors.mc:{{[0-9]+}}:1: error: `r` cannot be polymorphic, because computing it may have effects; define it with `lam`
let r : all a. Ref [a] = ref [] in 0

-- -----

-- CHECK: type_errors.mc:{{[0-9]+}}:79: error: type mismatch: expected T, found T; they are different types of the same name
type T in con A : () -> T in let a = A () in type T in con B : () -> T in [a, B ()]

-- -----

-- CHECK: type_errors.mc:{{[0-9]+}}:14: error: the pattern does not fit the value: expected Int, found Bool
match 1 with true in 0

-- -----

-- CHECK: type_errors.mc:{{[0-9]+}}:23: error: this pattern binds `x` twice
match (1, 2) with (x, x) in x

-- -----

-- CHECK: type_errors.mc:{{[0-9]+}}:19: error: both sides of `|` must bind `x`
match (1, 2) with (x, 1) | (1, y) in 0

-- -----

-- CHECK: type_errors.mc:{{[0-9]+}}:14: error: the distribution `Gaussian` is not a pattern
match 1 with Gaussian x in x

-- -----

-- CHECK: type_errors.mc:{{[0-9]+}}:19: error: a recursive definition must start with `lam`
recursive let x = 1 in x

-- -----

-- CHECK: type_errors.mc:{{[0-9]+}}:28: error: `f` is defined twice in this group
recursive let f = lam x. x let f = lam y. y in 0

-- -----

-- CHECK: type_errors.mc:{{[0-9]+}}:1: error: `cancel` is written `cancel (observe value distribution)`
cancel (weight 1.)

-- -----

-- CHECK: type_errors.mc:{{[0-9]+}}:1: error: the model's result must be plain data, but its type Int -> Int holds a function
lam x. addi x 1

-- -----

-- CHECK: type_errors.mc:{{[0-9]+}}:1: error: the model's result must be plain data, but its type Dist Float holds a distribution
Gaussian 0. 1.

-- -----

-- CHECK: type_errors.mc:{{[0-9]+}}:35: error: the model's result must be plain data, but its type [T] holds a reference
type T in con A : Ref Int -> T in [A (ref 1)]

-- -----

-- CHECK: type_errors.mc:{{[0-9]+}}:176: error: a type here is too large: the limits are 20,000 parts and 500 levels
let a = 1 in let a = (a, a, a, a) in let a = (a, a, a, a) in let a = (a, a, a, a) in let a = (a, a, a, a) in let a = (a, a, a, a) in let a = (a, a, a, a) in let a = (a, a, a, a) in let a = (a, a, a, a) in 0
