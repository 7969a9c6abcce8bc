-- Each mistake of the lexer and the parser is named at its column.
-- RUN: not ppl-translate %s --emit=ppl --split-input-file 2>&1 | filecheck %s

-- CHECK: syntax_errors.mc:{{[0-9]+}}:3: error: this comment is never closed with `-/`
1 /- open /- nested -/

-- -----

-- CHECK: syntax_errors.mc:{{[0-9]+}}:1: error: single quotes hold exactly one character; a string takes double quotes
'ab'

-- -----

-- CHECK: syntax_errors.mc:{{[0-9]+}}:1: error: a backslash is written '\\', and a quote '\''
'\'

-- -----

-- CHECK: syntax_errors.mc:{{[0-9]+}}:3: error: unknown escape `\q`
"a\qb"

-- -----

-- CHECK: syntax_errors.mc:{{[0-9]+}}:3: error: unexpected `*`; there are no infix operators: write `addi a b`, `mulf x y`, `lti a b` and so on
1 * 2

-- -----

-- CHECK: syntax_errors.mc:{{[0-9]+}}:3: error: expected the end of the file, found `+`; there are no infix operators: write `addi a b`, `mulf x y`, `lti a b` and so on
1 + 2

-- -----

-- CHECK: syntax_errors.mc:{{[0-9]+}}:8: error: unexpected character `§` (U+00A7)
addi 1 §

-- -----

-- CHECK: syntax_errors.mc:{{[0-9]+}}:1: error: this integer does not fit in 64 bits
9223372036854775808

-- -----

-- CHECK: syntax_errors.mc:{{[0-9]+}}:7: error: expected `,` or `]`, found `in`
[1, 2 in

-- -----

-- CHECK: syntax_errors.mc:{{[0-9]+}}:4: error: expected `)`, found `in`
(1 in

-- -----

-- CHECK: syntax_errors.mc:{{[0-9]+}}:9: error: the field `a` is given twice
{a = 1, a = 2}

-- -----

-- CHECK: syntax_errors.mc:{{[0-9]+}}:9: error: expected a field's name, found `(`
{a = 1}.(

-- -----

-- CHECK: syntax_errors.mc:{{[0-9]+}}:14: error: expected an expression, found `)`
let x = 1 in )

-- -----

-- CHECK: syntax_errors.mc:{{[0-9]+}}:5: error: expected a variable's name, with a small letter, found `X`
let X = 1 in 2

-- -----

-- CHECK: syntax_errors.mc:{{[0-9]+}}:6: error: expected a type's name, with a capital letter, found `t`
type t in 1

-- -----

-- CHECK: syntax_errors.mc:{{[0-9]+}}:5: error: expected a constructor's name, with a capital letter, found `a`
con a : Int in 1

-- -----

-- CHECK: syntax_errors.mc:{{[0-9]+}}:10: error: expected an input's name, with a small letter, found `X`
external X : Int

-- -----

-- CHECK: syntax_errors.mc:{{[0-9]+}}:16: error: expected the end of the file, found `)`
let x = 1 in x )

-- -----

-- CHECK: syntax_errors.mc:{{[0-9]+}}:16: error: expected `else`, found `in`
if true then 1 in

-- -----

-- CHECK: syntax_errors.mc:{{[0-9]+}}:16: error: expected `then` or `in`, found `else`
match 1 with 1 else 2

-- -----

-- CHECK: syntax_errors.mc:{{[0-9]+}}:24: error: expected `case` or `end`, found `in`
switch 1 case 1 then 2 in

-- -----

-- CHECK: syntax_errors.mc:{{[0-9]+}}:15: error: a Float cannot be a pattern: compare it with `eqf`
match 1. with 1. in 2

-- -----

-- CHECK: syntax_errors.mc:{{[0-9]+}}:14: error: expected a pattern, found `then`
match 1 with then 1

-- -----

-- CHECK: syntax_errors.mc:{{[0-9]+}}:21: error: expected `[` or a string, found `y`
match [1] with x ++ y in 1

-- -----

-- CHECK: syntax_errors.mc:{{[0-9]+}}:22: error: expected a name or `_`, found `1`
match [1] with [] ++ 1 in 1

-- -----

-- CHECK: syntax_errors.mc:{{[0-9]+}}:28: error: expected `end` or `in`, found `mexpr`
recursive let f = lam x. x mexpr 1

-- -----

-- CHECK: syntax_errors.mc:{{[0-9]+}}:9: error: expected a type, found `=`
let x : = 1 in x

-- -----

-- CHECK: syntax_errors.mc:{{[0-9]+}}:15: error: the type before this takes no arguments
let x : [Int] Int = [] in x

-- -----

-- CHECK: syntax_errors.mc:{{[0-9]+}}:13: error: expected a type variable, found `A`
let f : all A. A = 1 in 1

-- -----

-- CHECK: syntax_errors.mc:{{[0-9]+}}:9: error: expected a file's name in double quotes, found `seq`
include seq

-- -----

-- CHECK: syntax_errors.mc:{{[0-9]+}}:11: error: an `include` must come before everything else
let x = 1 include "seq.mc"

-- -----

-- CHECK: syntax_errors.mc:{{[0-9]+}}:9: error: cannot find `nowhere.mc` in `{{.*}}` or the bundled library
include "nowhere.mc"

-- -----

-- CHECK: syntax_errors.mc:{{[0-9]+}}:1: error: there is nothing to run: end the file with `mexpr` and an expression
let x = 1

-- -----

-- CHECK: syntax_errors.mc:{{[0-9]+}}:1: error: this string is never closed
"never closed
