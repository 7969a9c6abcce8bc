-- Unknown names, and declarations that are not allowed.
-- RUN: not ppl-translate %s --emit=ppl --split-input-file 2>&1 | filecheck %s

-- CHECK: name_errors.mc:{{[0-9]+}}:1: error: unknown variable `nothing`
nothing

-- -----

-- CHECK: name_errors.mc:{{[0-9]+}}:18: error: unknown variable `sped`; did you mean `speed`?
let speed = 1 in sped

-- -----

-- CHECK: name_errors.mc:{{[0-9]+}}:1: error: unknown variable `zip`; the library has it: add `include "seq.mc"`
zip [1] [2]

-- -----

-- CHECK: name_errors.mc:{{[0-9]+}}:1: error: unknown variable `_emit`
_emit 1 "private"

-- -----

-- CHECK: name_errors.mc:{{[0-9]+}}:1: error: unknown constructor or distribution `Gausian`; did you mean `Gaussian`?
Gausian 0. 1.

-- -----

-- CHECK: name_errors.mc:{{[0-9]+}}:9: error: unknown type `Flaot`; did you mean `Float`?
let x : Flaot = 1. in x

-- -----

-- CHECK: name_errors.mc:{{[0-9]+}}:9: error: the type `Ref` takes 1 argument(s), but is given 0
let x : Ref = ref 1 in 0

-- -----

-- CHECK: name_errors.mc:{{[0-9]+}}:10: error: `all` is supported only at the start of a `let` or `con` type
let f : (all a. a -> a) -> Int = lam g. 1 in 0

-- -----

-- CHECK: name_errors.mc:{{[0-9]+}}:1: error: the built-in type `Int` cannot be redefined
type Int in 0

-- -----

-- CHECK: name_errors.mc:{{[0-9]+}}:1: error: the parameters of `T` must be distinct
type T a a in 0

-- -----

-- CHECK: name_errors.mc:{{[0-9]+}}:11: error: `a` cannot stand in the type of the alias `T`
type T = [a] in 0

-- -----

-- CHECK: name_errors.mc:{{[0-9]+}}:19: error: a constructor's type has the form `Payload -> Variant`
type T in con A : T in 0

-- -----

-- CHECK: name_errors.mc:{{[0-9]+}}:26: error: a constructor takes one payload and makes a variant, declared as `type Name`
type T in con A : Int -> Int -> T in 0

-- -----

-- CHECK: name_errors.mc:{{[0-9]+}}:28: error: here `T` must be applied to distinct type variables
type T a in con A : Int -> T Int in 0

-- -----

-- CHECK: name_errors.mc:{{[0-9]+}}:26: error: `a` cannot stand in the type of `A`: only the parameters of `T` can
type T in con A : all a. a -> T in 0

-- -----

-- CHECK: name_errors.mc:{{[0-9]+}}:31: error: `T` already has a constructor `A`
type T in con A : Int -> T in con A : Bool -> T in 0

-- -----

-- CHECK: name_errors.mc:{{[0-9]+}}:14: error: the input `f` must be plain data, but its type Int -> Int holds a function
external f : Int -> Int mexpr 0

-- -----

-- CHECK: name_errors.mc:{{[0-9]+}}:15: error: an input cannot be polymorphic
external xs : all a. [a] mexpr 0

-- -----

-- CHECK: name_errors.mc:{{[0-9]+}}:16: error: `Unknown` cannot stand in the type of an input
external xs : [Unknown] mexpr 0

-- -----

-- CHECK: name_errors.mc:{{[0-9]+}}:18: error: the input `n` is declared twice
external n : Int external n : Int mexpr 0

-- -----

-- CHECK: name_errors.mc:{{[0-9]+}}:14: error: an input must be declared at the top level
let f = lam. external n : Int in n in 0
