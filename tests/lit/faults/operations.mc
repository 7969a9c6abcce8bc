-- Each fault names its file, line and column. One model serves, so that it is compiled once.
-- DEFINE: %{fault} = not ppl-run %s -p 2 --seed 1 --data
-- RUN: %{fault} which=1 2> %t
-- RUN: %{fault} which=2 2>> %t
-- RUN: %{fault} which=3 2>> %t
-- RUN: %{fault} which=4 2>> %t
-- RUN: %{fault} which=5 2>> %t
-- RUN: %{fault} which=6 2>> %t
-- RUN: %{fault} which=7 2>> %t
-- RUN: %{fault} which=8 2>> %t
-- RUN: %{fault} which=9 2>> %t
-- RUN: %{fault} which=10 2>> %t
-- RUN: %{fault} which=11 2>> %t
-- RUN: %{fault} which=12 2>> %t
-- RUN: %{fault} which=13 2>> %t
-- RUN: %{fault} which=14 2>> %t
-- RUN: filecheck %s --strict-whitespace < %t

external which : Int
mexpr
let x = int2float which in
switch which
-- CHECK:operations.mc:[[# @LINE + 3]]:19: error: index 1 is out of range for a sequence of length 1
-- CHECK-NEXT:{{^}}case 1 then negf (get [x] which)
-- CHECK-NEXT:{{^}}                  ^
case 1 then negf (get [x] which)
-- CHECK::[[# @LINE + 1]]:19: error: index -2 is out of range for a sequence of length 1
case 2 then head (set [x] (negi which) 0.)
-- CHECK::[[# @LINE + 1]]:24: error: division by zero
case 3 then int2float (divi 1 (subi which 3))
-- CHECK::[[# @LINE + 1]]:24: error: floorfi of inf does not fit in an Int
case 4 then int2float (floorfi (divf x 0.))
-- CHECK::[[# @LINE + 1]]:34: error: -5 is the code of no character
case 5 then int2float (char2int (int2char (negi which)))
-- CHECK::[[# @LINE + 1]]:13: error: string2float: "six" is not a number
case 6 then string2float "six"
-- CHECK::[[# @LINE + 1]]:13: error: {0} is 100% "fel på rad"
case 7 then error "{0} is 100% \"fel på rad\""
-- CHECK::[[# @LINE + 1]]:14: error: no pattern matches the value
case 8 then (match which with 0 in 0.)
-- CHECK::[[# @LINE + 1]]:13: error: Gamma needs a finite, positive shape and scale, but got 9.0 and -9.0
case 9 then assume (Gamma x (negf x))
-- CHECK::[[# @LINE + 1]]:14: error: Categorical needs probabilities that are not negative and sum to 1, but got a sum of 10.0; `normalizeFloatSeq`
case 10 then observe 0 (Categorical [x]); x
-- CHECK::[[# @LINE + 1]]:14: error: the log weight is inf; it must be a number below infinity
case 11 then weight (divf x 0.); x
-- CHECK::[[# @LINE + 1]]:14: error: every particle
case 12 then weight (negf inf); x
-- A fault inside the library points at the call, also when the function is passed on as a value.
-- CHECK::[[# @LINE + 1]]:20: error: a sequence of length 1 has no 13 elements from index 0
case 13 then head (splitAt [x] which).0
-- CHECK::[[# @LINE + 1]]:20: error: index 0 is out of range for a sequence of length 0
case 14 then head (map head [[x], []])
case _ then x
end
